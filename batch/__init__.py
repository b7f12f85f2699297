"""Files in, the api, files out: the command line."""

from .cli import main

__all__ = ["main"]
