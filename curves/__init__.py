"""Keys as arrays, and what is true of keys whichever tool edits them. It needs no Blender.

Arrays have a row for each curve, as in `quatcore.rows`. No function changes the keys that it is
given, except the few that say "in place". None of this is public.
"""
