"""Keys that are spelled so that the motion between them is not what was meant."""
