"""Smooth's styles. Each pairs a rule for the rates at keys with a curve between them."""

from dataclasses import dataclass

from . import rates, segment_curves


@dataclass(frozen=True)
class Style:
    label: str
    description: str
    rates: rates.RateRule
    curve: segment_curves.SegmentCurve
    may_overshoot: bool = False  # whether it swings past poses by design


STYLES: dict[str, Style] = {
    "SQUAD": Style(
        label="Squad",
        description="Flow through the poses; may swing a little past them",
        rates=rates.mean_rates,
        curve=segment_curves.squad,
        may_overshoot=True,
    ),
    "CLAMPED": Style(
        label="Clamped",
        description="Flow through the poses, but never past them",
        rates=rates.clamped_rates,
        curve=segment_curves.bezier,
    ),
    "SLERP": Style(
        label="Slerp",
        description="Turn at constant speed from key to key",
        rates=rates.steady_rates,
        curve=segment_curves.squad,  # at steady rates its controls are the keys: a slerp
    ),
}
