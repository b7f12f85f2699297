"""The animator's jobs: which tools serve each, and which options sit with a tool's button."""

from typing import NamedTuple

from ..language import say
from ..tools import TOOLS


class Entry(NamedTuple):
    label: str  # on its button in the grid; empty for a tool that is under More
    main: tuple[str, ...] = ()  # its options on the front
    has_presets: bool = False


MAIN_OPTIONS = 3  # at the most

_PLACED = {
    say("Spline"): {
        "smooth": Entry(say("Smooth"), ("style", "tension", "ends"), has_presets=True),
        "keep_smooth": Entry(""),
        "breakdown": Entry(say("Breakdown"), ("factor", "mode")),
        "even_pace": Entry(say("Even Pace"), ("amount", "ends")),
        "remove_helpers": Entry(""),
        "pin_helpers": Entry(""),
    },
    say("Pose"): {
        "offset": Entry(say("Offset"), ("strength", "space", "keep_planted")),
        "exaggerate": Entry(say("Exaggerate"), ("amount", "keep_planted")),
        "make_loop": Entry(say("Make Loop"), ("travel", "find_cut", "keep_planted")),
        "move_arc": Entry("", ("chain_length", "falloff")),
        "spin": Entry("", ("turns", "axis", "long_way")),
    },
    say("Aim and Follow"): {
        "look_at": Entry(say("Look At"), ("target_type", "target", "subtarget"), has_presets=True),
        "overlap": Entry(say("Overlap"), ("lag", "bounce", "influence"), has_presets=True),
        "plant": Entry(say("Plant"), ("contacts", "listed", "support")),
        "steady": Entry(say("Steady"), ("mode", "cutoff", "influence"), has_presets=True),
    },
    say("Clean Up"): {
        "check": Entry(say("Check"), ("played",)),
        "fix_flips": Entry(say("Fix Flips")),
        "denoise": Entry("", ("cutoff", "auto_cutoff", "max_glitch"), has_presets=True),
        "reduce": Entry("", ("tolerance", "tip_distance", "linear"), has_presets=True),
        "convert": Entry("", ("mode", "poses_only")),
    },
}


def _other_tools() -> dict[str, Entry]:
    names = [name for name in TOOLS if not any(name in job for job in _PLACED.values())]
    return {n: Entry("", tuple(TOOLS[n].options.declared())[:MAIN_OPTIONS]) for n in names}


JOBS = {label: job for label, job in (_PLACED | {say("Other"): _other_tools()}).items() if job}
ENTRIES = {name: entry for job in JOBS.values() for name, entry in job.items()}
