"""The tools, which need no Blender."""
