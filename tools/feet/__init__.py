"""Holds feet and hands in place: for Plant, and for the edits that keep the feet planted."""
