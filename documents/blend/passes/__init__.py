"""Bakes that remember their options and the keys that they replaced."""
