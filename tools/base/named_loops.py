"""The option that says which clips are meant to loop, for formats that cannot say so themselves."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from .options import Options, option

# The last word of a name, before any number: "Run_loop", "WalkCycle.001", but not "Bicycle".
_NAMED_AS_LOOP = re.compile(r"(?i:(?<!bi)(?<!tri)(?<!uni)(?<!motor)(?<!^re)cycle|loop)(\.\d+)?$")


@dataclass(frozen=True, kw_only=True)
class LoopOptions(Options):
    loops: str = option(
        "",
        "Loops",
        'Clips that are meant to loop, such as "walk*, run", beside those whose names end in '
        '"loop" or "cycle"',
        unit="patterns",
        section="More",
    )

    def is_loop(self, clip: str) -> bool:
        """Whether the clip of this name is meant to loop."""
        # A comma may part two patterns, or belong to a name.
        given = self.loops.splitlines()
        patterns = [*given, *(part.strip() for each in given for part in each.split(","))]
        is_given = clip in patterns or any(fnmatchcase(clip, each) for each in patterns)
        return is_given or bool(_NAMED_AS_LOOP.search(clip))
