"""Smooth."""
