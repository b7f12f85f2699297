"""Blender data to arrays and back.

This is the only code that knows F-curves, slots, the NLA, pose spaces and Blender's versions.
"""
