"""What the gate makes of one file's outcome."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...tools.base.report import Finding
from ..job import Outcome

if TYPE_CHECKING:
    from .baseline import Entry


@dataclass
class Verdict:
    outcome: Outcome  # less the findings that are ignored
    failing: list[Finding] = field(default_factory=list)
    ignored: int = 0
    known: int = 0
    gone: list["Entry"] = field(default_factory=list)  # recorded, but no longer found
