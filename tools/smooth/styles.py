"""Smooth's styles. Each pairs a rule for the rates at keys with a curve between them."""

from dataclasses import dataclass

from . import overshoot, rates, segment_curves, spline_rates
from .overshoot import Overshoot
from .rates import TurnRule


@dataclass(frozen=True)
class Style:
    label: str
    description: str
    rates: rates.RateRule
    curve: segment_curves.SegmentCurve
    overshoot: Overshoot | None = None  # how to measure it, if it swings past poses by design
    turn_rates: TurnRule | None = None  # if rotations need another rule than plain values


STYLES: dict[str, Style] = {
    "SQUAD": Style(
        label="Flowing",
        description="Flow through the poses; may swing a little past them (squad)",
        rates=rates.mean_rates,
        curve=segment_curves.squad,
        overshoot=overshoot.along_arc,
    ),
    "CLAMPED": Style(
        label="Clamped",
        description="Flow through the poses, but never past them",
        rates=rates.clamped_rates,
        curve=segment_curves.bezier,
    ),
    "SLERP": Style(
        label="Direct",
        description="Turn at constant speed from key to key (slerp)",
        rates=rates.steady_rates,
        curve=segment_curves.squad,  # at steady rates its controls are the keys: a slerp
    ),
    "SPLINE": Style(
        label="Sweeping",
        description="Flow through the poses with no jolt in acceleration; may swing far past them",
        rates=spline_rates.value_rates,
        curve=segment_curves.log_cubic,
        overshoot=overshoot.any_way,
        turn_rates=spline_rates.turn_rates,
    ),
}
