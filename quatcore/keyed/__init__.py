"""Edits of one track's keys, as pure functions from `Keys` to `Keys`.

Arrays have a row per curve, as in `rows`. No function changes the keys that it is given, except
the few that say "in place". Import from the modules; none of this is public.
"""
