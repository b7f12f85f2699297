"""What the NLA makes of the actions that it mixes."""
