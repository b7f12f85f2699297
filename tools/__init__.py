"""The tools. They need no Blender: each runs on whatever document it is given.

A tool's api function, operator, menu entry, sidebar panel and command all follow from its line in
`TOOLS`. docs/architecture.md shows how to add one.
"""

from typing import Any

from .base.tool import Tool
from .breakdown.tool import Breakdown
from .check.tool import Check
from .convert.tool import Convert
from .denoise.tool import Denoise
from .exaggerate import Exaggerate
from .fix_flips import FixFlips
from .helper_keys import PinHelpers, RemoveHelpers
from .keep_smooth.tool import KeepSmooth
from .look_at.tool import LookAt
from .make_loop.tool import MakeLoop
from .offset.tool import Offset
from .overlap.tool import Overlap
from .reduce import Reduce
from .smooth.tool import Smooth
from .spin.tool import Spin
from .steady.tool import Steady

# By name, in the order of the menu.
TOOLS: dict[str, Tool[Any]] = {
    tool.name: tool
    for tool in (
        FixFlips(),
        Smooth(),
        KeepSmooth(),
        LookAt(),
        Check(),
        Spin(),
        Breakdown(),
        Offset(),
        Exaggerate(),
        Overlap(),
        MakeLoop(),
        Steady(),
        Denoise(),
        Reduce(),
        Convert(),
        RemoveHelpers(),
        PinHelpers(),
    )
}
