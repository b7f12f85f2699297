"""Steady."""
