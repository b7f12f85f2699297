"""Bones and objects in the world."""
