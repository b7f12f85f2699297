"""What holds animation: the open .blend, a glTF, a BVH, or arrays in memory. No tool's logic."""
