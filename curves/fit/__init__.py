"""Keys and handles that make Blender play a given motion."""
