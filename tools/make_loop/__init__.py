"""Make Loop: where to cut, how the root travels, and closing the seam."""
