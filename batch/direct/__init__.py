"""glTF and BVH files as documents, edited without Blender."""
