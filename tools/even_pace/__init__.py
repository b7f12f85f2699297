"""Even Pace: keeps a move's path, and changes only when each part of it is reached."""
