"""Move Arc: changes a pose so that a tip passes through another place."""
