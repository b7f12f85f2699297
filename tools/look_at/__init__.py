"""Look At."""
