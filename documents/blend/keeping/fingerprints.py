"""Notices which curves have changed. Blender only says that an action has, and not always that."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..buffers import KeyframeBuffers

Curves = Mapping[str, Mapping[int, Any]]  # a track's curves, by property and index


class Fingerprint(NamedTuple):
    """Each has an item for each curve. The earlier ones are much the quicker to take."""

    counts: list[int]
    keys: list[int]  # of frames and values
    details: list[int]  # of handles, interpolation, types and settings


def listed(curves: Curves) -> list[Any]:
    return [curve for by_index in curves.values() for curve in by_index.values()]


def counts_of(curves: list[Any]) -> list[int]:
    return [len(curve.keyframe_points) for curve in curves]


def keys_of(curves: list[Any]) -> list[int]:
    hashes = []
    for curve in curves:
        points = curve.keyframe_points
        buffer = np.empty(2 * len(points), np.float32)
        points.foreach_get("co", buffer)
        hashes.append(hash(buffer.tobytes()))
    return hashes


def details_of(curves: list[Any]) -> list[int]:
    buffers = KeyframeBuffers.read(curves)
    return [
        hash(
            (
                buffers.points[:, span].tobytes(),
                buffers.flags[:, span].tobytes(),
                curve.extrapolation,
                curve.mute,
                tuple(modifier.mute for modifier in curve.modifiers),
            )
        )
        for curve, span in zip(curves, buffers.spans, strict=True)
    ]


def fingerprint(curves: list[Any]) -> Fingerprint:
    return Fingerprint(counts_of(curves), keys_of(curves), details_of(curves))


def is_one_curve_edited(before: Fingerprint, after: Fingerprint) -> bool:
    """With no key added or removed."""
    if before.counts != after.counts:
        return False
    return sum(old != new for old, new in zip(before.details, after.details, strict=True)) == 1
