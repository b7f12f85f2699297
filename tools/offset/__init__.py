"""Offset."""
