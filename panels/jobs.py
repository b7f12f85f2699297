"""The animator's jobs: which tools serve each, and which options sit with a tool's button."""

from typing import NamedTuple

from ..language import say
from ..tools import TOOLS


class Job(NamedTuple):
    label: str
    tools: dict[str, tuple[str, ...]]  # the main options, by the tool's name
    starts_open: bool = False


_PLACED = (
    Job(say("Repair"), {"fix_flips": ("always_shortest",), "check": ()}, starts_open=True),
    Job(
        say("Smooth"),
        {"smooth": ("keying", "style", "channels"), "keep_smooth": ()},
        starts_open=True,
    ),
    Job(
        say("Pose"),
        {
            "breakdown": ("factor", "mode"),
            "offset": ("strength", "space"),
            "exaggerate": ("amount", "channels"),
            "even_pace": ("amount", "ends"),
            "spin": ("turns", "axis"),
            "move_arc": (),
        },
    ),
    Job(
        say("Aim and Follow"),
        {
            "look_at": ("target_type", "target", "subtarget"),
            "overlap": ("lag", "bounce"),
            "steady": ("mode", "cutoff"),
            "plant": ("contacts", "support"),
        },
        starts_open=True,
    ),
    Job(
        say("Clean Up"),
        {
            "make_loop": ("find_cut", "min_length"),
            "denoise": ("cutoff", "channels"),
            "reduce": ("tolerance", "channels"),
            "convert": ("mode", "poses_only"),
            "remove_helpers": (),
            "pin_helpers": (),
        },
    ),
)
_MAIN_OPTIONS = 3  # of a tool that is not placed above


def _other_tools() -> Job:
    names = [name for name in TOOLS if not any(name in job.tools for job in _PLACED)]
    return Job(say("Other"), {n: tuple(TOOLS[n].options.declared())[:_MAIN_OPTIONS] for n in names})


JOBS = tuple(job for job in (*_PLACED, _other_tools()) if job.tools)
