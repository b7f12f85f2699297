"""Breakdown: poses on the arc between keys."""
