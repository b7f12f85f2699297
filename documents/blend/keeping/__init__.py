"""Keep Smooth in the open .blend: its record, and the handlers that notice edits."""
