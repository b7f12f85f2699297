"""The place where scripts for version 1.0 import `Edit` from."""

from ..rig.edit import BlenderEdit as Edit

__all__ = ["Edit"]
