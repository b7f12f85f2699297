"""Quatkey's version. The manifest and pyproject.toml state it too, and a test compares them."""

VERSION = "1.2.0"
