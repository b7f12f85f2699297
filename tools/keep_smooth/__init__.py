"""Keep Smooth. `rig/keeping/` notices the edits and stores the record; this has the maths."""
