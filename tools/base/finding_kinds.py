"""The kinds of thing that Check finds, in the animator's words."""

from math import degrees
from typing import NamedTuple

from ...language import say_label
from ...language.messages import Message
from ...language.wording import amount
from ...skeleton.owner import ROTATION, Place
from .report import Finding
from .track import TrackData


class Kind(NamedTuple):
    label: str
    severity: str
    message: str  # with {amount} (an angle or a distance), {size} or {detail}
    remedy: str
    button: str = ""  # the label of the button that applies the remedy, if one can


# What is most visibly wrong comes first. docs/check.md gives the thresholds.
KINDS = {
    "bad_key": Kind(
        "Bad Key", "error", "a key or handle is not a number (NaN)", "Delete it, or key it again"
    ),
    "flip": Kind(
        "Flip", "error", "turns {amount} the long way round", "Use Fix Flips", "Fix Flips"
    ),
    "euler_wrap": Kind(
        "Euler Wrap", "error", "its values leap by {amount}, so it spins between two frames",
        "Use Fix Flips", "Fix Flips",
    ),
    "nla_blend": Kind(
        "Long Blend", "error", "the NLA blends it with {detail} the long way round",
        "Use Fix Flips with All Actions", "Fix Flips",
    ),
    "zero_key": Kind(
        "Zero Key", "error", "its quaternion is zero, so it snaps through the rest pose",
        "Key the pose again, or delete the key",
    ),
    "glitch": Kind(
        "Glitch", "error", "leaps {amount} and comes straight back", "Use Denoise to bridge it",
        "Bridge",
    ),
    "jump": Kind(
        "Jump", "warning", "the pose itself jumps {amount} in one step",
        "If that is no cut, pose these frames again",
    ),
    "leap": Kind(
        "Leap", "warning", "turns {amount} in one step, which is faster than a body can",
        "The capture is wrong there: pose these frames again",
    ),
    "constraint_snap": Kind(
        "Constraint Snap", "warning", "{detail} snaps it {amount} in one frame",
        "Look at that constraint's settings, and at what its target does there",
    ),
    "slide": Kind(
        "Slide", "warning", "it slides {amount} while it is on the ground", "Use Plant", "Plant"
    ),
    "axis_swing": Kind(
        "Axis Swing", "warning", "its axis swings {amount} for nothing, so the turn bends or snaps",
        "Use Fix Flips", "Fix Flips",
    ),
    "stale_helpers": Kind(
        "Stale Helpers", "warning", "its keys have changed since Smooth added its helper keys",
        "Use Smooth again", "Smooth",
    ),
    "stale_pass": Kind(
        "Stale Pass", "warning", 'what the pass "{detail}" follows has changed since its bake',
        "Update the passes", "Update",
    ),
    "loop_pop": Kind(
        "Loop Pop", "warning", "the loop ends {amount} from where it starts",
        "Use Make Loop", "Make Loop",
    ),
    "loop_wait": Kind(
        "Loop Wait", "warning", "it outlasts its keys, so each repeat stands still for a while",
        "Use Make Loop",
    ),
    "ignored_curves": Kind(
        "Ignored Curves", "warning", "nothing plays, as its rotation mode ignores its {detail}",
        "Use Convert", "Convert",
    ),
    "rest_pose": Kind(
        "Rest Pose", "warning", "the first frame is a rest pose, up to {amount} from the second",
        "Delete that frame's keys",
    ),
    "snap": Kind(
        "Snap", "info", "snaps {amount} in one step of a quick action, which may be meant",
        "If not, add a breakdown",
    ),
    "wide_turn": Kind(
        "Wide Turn", "info", "turns {amount}, which may be meant",
        "If not, use Fix Flips with Always Shortest", "Shorten",
    ),
    "euler_detour": Kind(
        "Euler Detour", "info", "its angles go {amount} round, where there is a shorter way",
        "If that is not meant, use Fix Flips with Always Shortest", "Shorten",
    ),
    "stepped_flip": Kind(
        "Stepped Flip", "info", "will turn {amount} the long way once these keys are splined",
        "Use Fix Flips", "Fix Flips",
    ),
    "gimbal": Kind(
        "Gimbal Lock", "info", "comes within {amount} of gimbal lock, where its curves swing",
        "Convert it to quaternions or another Euler order", "Convert",
    ),
    "not_unit": Kind(
        "Uneven Length", "info", "a key has length {size:.2f}, which warps the timing around it",
        "Normalize the keys, with Check in Blender. The poses stay", "Normalize",
    ),
    "uneven_keys": Kind(
        "Partial Keys", "info", "its curves are keyed on different frames",
        "Key them together, with Check in Blender. The motion stays", "Key Together",
    ),
    "missing_curve": Kind(
        "Missing Curve", "info", "has no {detail} curve that plays, so that is left to chance",
        "Key the whole rotation, or unmute the curve",
    ),
    "leftover_curves": Kind(
        "Leftover Curves", "info", "also has {detail}, which its rotation mode ignores",
        "Delete them if they are not needed",
    ),
    "missing_bone": Kind(
        "Missing Bone", "info", "keys {detail} that the rig does not have",
        "Rename the bones or delete their curves",
    ),
}  # fmt: skip


def finding(
    place: Place, kind: str, start: float, end: float, size: float = 0.0, detail: str = ""
) -> Finding:
    """The frames are as they are to be shown."""
    declared = KINDS[kind]
    is_rotation = place.channel == ROTATION
    size = float(size)
    shown = f"{degrees(size):.0f}°" if is_rotation else amount(size)
    message = Message(kind, declared.message, amount=shown, size=size, detail=detail)
    angle = distance = None
    if "{amount}" in declared.message:
        angle, distance = (round(degrees(size), 2), None) if is_rotation else (None, round(size, 6))
    frames = round(start, 3), round(end, 3)
    return Finding.at(
        place,
        kind,
        declared.severity,
        *frames,
        angle,
        message,
        say_label(declared.remedy),
        distance,
    )


def finding_in(
    track: TrackData, kind: str, start: float, end: float, size: float = 0.0, detail: str = ""
) -> Finding:
    """The frames are those of the track's keys."""
    start, end = track.clock.scene_span(start, end)
    return finding(track.place, kind, start, end, size, detail)
