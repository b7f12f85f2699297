"""Measures of what is no motion in dense keys."""
