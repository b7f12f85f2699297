"""A file is loaded into Blender, edited there, and saved or exported."""
