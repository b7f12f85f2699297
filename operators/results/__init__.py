"""What the UI shows of a run: its message, and its advice as buttons."""
