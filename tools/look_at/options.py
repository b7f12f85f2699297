"""Look At's options."""

from dataclasses import dataclass
from math import pi, radians

from ...language.messages import Message
from ...quatcore import rows
from ..baking.axis_options import AXIS_CHOICES, axis_label, require_crossing_axes
from ..baking.options import BAKING, BakeOptions
from ..base.options import option
from ..base.shared_options import CUSTOM, SCENE

LONGEST_CHAIN = 8


@dataclass(frozen=True, kw_only=True)
class LookAtOptions(BakeOptions):
    target_type: str = option(
        "OBJECT",
        "Aim At",
        "What to look at",
        choices={
            "OBJECT": ("Object", "An object, or one of its bones"),
            "CURSOR": ("3D Cursor", "The 3D cursor"),
            "TRAVEL": ("Travel", "The way that it is moving, held through stops"),
        },
    )
    target: str = option(
        "", "Target", "The object to look at", unit="object", shown_if={"target_type": ("OBJECT",)}
    )
    subtarget: str = option(
        "", "Bone", "The target's bone to look at", unit="bone",
        shown_if={"target_type": ("OBJECT",)},
    )  # fmt: skip
    frames: str = option(
        "CURRENT",
        "Frames",
        "Pose one frame, or bake a key on every frame of a range",
        choices={
            "CURRENT": ("Current", "Pose this frame, and key it if auto-keying is on"),
            "ACTION": ("Action", "The active action's frames, or without one the scene's"),
            "SCENE": SCENE,
            "CUSTOM": CUSTOM,
        },
    )

    forward_axis: str = option(
        "AUTO",
        "Forward",
        "The axis that points at the target",
        choices=AXIS_CHOICES,
        section="Axes",
    )
    up_axis: str = option(
        "AUTO", "Up", "The axis that is kept up", choices=AXIS_CHOICES, section="Axes"
    )
    roll: str = option(
        "WORLD",
        "Roll",
        "What decides the roll about the aim",
        choices={
            "WORLD": ("World Axis", "Stay upright to an axis of the world"),
            "OBJECT": ("Up Object", "Point the up axis towards an object"),
            "KEEP": ("Keep", "Twist as little as can be from the animation"),
            "CARRY": ("Carry", "Carry the first frame's roll along, as a plane does in a loop"),
        },
        section="Axes",
    )
    world_up: str = option(
        "Z",
        "World Up",
        "The world's axis to stay upright to",
        choices={a: (axis_label(a), f"The world's {axis_label(a)} axis") for a in rows.AXES},
        shown_if={"roll": ("WORLD", "CARRY")},
        section="Axes",
    )
    up_object: str = option(
        "", "Up Object", "The object that the up axis points towards", unit="object",
        shown_if={"roll": ("OBJECT",)}, section="Axes",
    )  # fmt: skip
    keep_offset: bool = option(
        False,
        "Keep Offset",
        "Keep looking as far off the target as on the first frame",
        shown_if=BAKING,
        section="Axes",
    )
    keep_acting: bool = option(
        False,
        "Keep Acting",
        "Keep its own motion since the first frame, such as a nod, on top of the aim",
        shown_if=BAKING,
        section="Axes",
    )
    eye_offset: tuple[float, ...] = option(
        (0.0, 0.0, 0.0), "Eye Offset", "Where the gaze starts, from the head, in its own axes",
        unit="length", section="Axes",
    )  # fmt: skip

    chain_length: int = option(
        1, "Chain Length", "How many bones share the turn: the aimed one, and its parents",
        low=1, high=LONGEST_CHAIN, section="Chain and Limit",
    )  # fmt: skip
    chain_weights: tuple[float, ...] = option(
        (1.0,) * LONGEST_CHAIN,
        "Weights",
        "Each bone's part of the turn: the aimed bone first, then up through its parents",
        low=0,
        high=100,
        shown_if={"chain_length": tuple(range(2, LONGEST_CHAIN + 1))},
        section="Chain and Limit",
    )
    limit: float = option(
        pi, "Limit", "How far it may turn from where its animation looks. 180° is no limit",
        low=0, high=pi, unit="angle", section="Chain and Limit",
    )  # fmt: skip
    limit_softness: float = option(
        radians(15), "Softness", "The turn slows down over this much before the limit",
        low=0, high=pi, unit="angle", section="Chain and Limit",
    )  # fmt: skip

    lag: float = option(
        0.0, "Lag (s)", "How many seconds the gaze trails behind", low=0, high=60, unit="seconds",
        shown_if=BAKING, section="Bake",
    )  # fmt: skip

    eases_at_ends = True

    @property
    def track_tolerance(self) -> float:
        return self.tolerance / self.chain_length  # the errors add up

    def __post_init__(self) -> None:
        super().__post_init__()
        require_crossing_axes(self.forward_axis, self.up_axis)
        if not any(self.chain_weights[: self.chain_length]):
            raise ValueError(
                Message(
                    "zero_weights",
                    "chain_weights must not all be zero",
                    short="The weights must not all be zero",
                )
            )
