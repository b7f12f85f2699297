"""Which bones, objects and frames a run from the UI works on."""
