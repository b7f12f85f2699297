"""Keep Smooth's solver. `documents/blend/keeping` watches for edits, and stores its record."""
