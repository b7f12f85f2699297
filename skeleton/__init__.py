"""A hierarchy in motion, and all that follows from its world transforms. It needs no Blender."""
