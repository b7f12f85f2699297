"""The place where scripts for version 1.0 import `count` from."""

from ..tools.base.report import Report, extent
from ..tools.base.wording import count

__all__ = ["Report", "count", "extent"]
