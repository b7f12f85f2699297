"""Plant: holds feet and hands still while they are in contact."""
