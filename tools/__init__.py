"""The tools. They need no Blender: each runs on whatever document it is given.

A tool's api function, operator, menu entry, sidebar panel and command all follow from its line in
`TOOLS`. docs/architecture.md shows how to add one.
"""

from .base.tool import Registry

# By name, in the order of the menu: each tool's module and class.
TOOLS = Registry(
    __name__,
    fix_flips="fix_flips.FixFlips",
    smooth="smooth.tool.Smooth",
    keep_smooth="keep_smooth.tool.KeepSmooth",
    look_at="look_at.tool.LookAt",
    check="check.tool.Check",
    spin="spin.tool.Spin",
    breakdown="breakdown.tool.Breakdown",
    move_arc="move_arc.tool.MoveArc",
    offset="offset.tool.Offset",
    exaggerate="exaggerate.Exaggerate",
    even_pace="even_pace.tool.EvenPace",
    overlap="overlap.tool.Overlap",
    make_loop="make_loop.tool.MakeLoop",
    steady="steady.tool.Steady",
    plant="plant.tool.Plant",
    denoise="denoise.tool.Denoise",
    reduce="reduce.tool.Reduce",
    convert="convert.tool.Convert",
    remove_helpers="helper_keys.RemoveHelpers",
    pin_helpers="helper_keys.PinHelpers",
)
