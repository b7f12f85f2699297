"""Overlap: drag and follow-through, baked as keys."""
