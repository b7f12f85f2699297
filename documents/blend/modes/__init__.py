"""Switches rotation modes, in every action that keys them."""
