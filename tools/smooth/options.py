"""Smooth's options."""

from dataclasses import dataclass

from ..base.helper_history import Recipe
from ..base.options import option, tolerance_option
from ..base.shared_options import ChannelOptions, RangeOptions
from ..fix_flips import FixFlipsOptions
from .styles import STYLES


@dataclass(frozen=True, kw_only=True)
class SmoothOptions(ChannelOptions, FixFlipsOptions):
    keying: str = option(
        "AUTO",
        "Helper Keys",
        "Where to add keys that hold the arc between the poses",
        choices={
            "AUTO": ("Auto", "Set handles, and add helper keys where those would stray over 5°"),
            "HANDLES": ("None", "Only set handles. Close for keys up to 60° apart"),
            "FIT": ("As Needed", "Add helper keys where the handles alone would stray"),
            "BAKE": ("Every Frame", "Add a helper key on every frame"),
        },
    )
    tolerance: float = tolerance_option(
        0.1,
        "How far playback may be from the true curve",
        shown_if={"keying": ("AUTO", "FIT")},
        section="Curve",
    )
    style: str = option(
        "SQUAD",
        "Style",
        "How the motion passes through each pose",
        choices={name: (style.label, style.description) for name, style in STYLES.items()},
    )
    tension: float = option(
        0.0, "Tension", "How much to slow down at each key", low=0, high=1, unit="factor",
        section="Curve",
    )  # fmt: skip
    ends: str = option(
        "AUTO",
        "Ends",
        "How the motion starts and ends",
        choices={
            "AUTO": ("Auto", "Loop if cyclic, steady under linear extrapolation, or else ease"),
            "EASE": ("Ease", "From and to a standstill"),
            "STEADY": ("Steady", "At speed"),
            "LOOP": ("Loop", "The end flows into the start"),
        },
        section="Curve",
    )
    keep_level: bool = option(
        False,
        "Keep Level",
        "Interpolate the roll apart from the aim, so that level camera keys give a level move",
        section="Curve",
    )

    @property
    def recipe(self) -> Recipe | None:
        """What is recorded with the helpers that these options make."""
        return None if self.keying == "HANDLES" else self.without_range()

    def without_range(self) -> Recipe:
        """As keywords: those that say how to smooth a track, and not which or where."""
        names = SmoothOptions.declared().keys() - RangeOptions.declared().keys() - {"channels"}
        return {name: getattr(self, name) for name in sorted(names)}
