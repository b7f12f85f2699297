"""Turns poses into keys: on the current frame as auto-keying would, or baked over a range."""
