"""A .gltf or .glb as a document."""
