"""The place where scripts for version 1.0 import `option` from."""

from ..tools.base.options import Options, option, tolerance_option

__all__ = ["Options", "option", "tolerance_option"]
