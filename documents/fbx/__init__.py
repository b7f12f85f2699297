"""A binary FBX as a document. Blender's own code reads and writes the container."""
