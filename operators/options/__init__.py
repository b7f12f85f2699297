"""A tool's options as properties: the sidebar's settings, and presets."""
