"""The place where scripts for version 1.0 import `RangeOptions` from."""

from ..tools.base.ranges import RangeOptions

__all__ = ["RangeOptions"]
