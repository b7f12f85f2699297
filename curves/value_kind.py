"""What the curves of a track mean: how many there are, and how far apart two sets of values lie."""

from functools import cache

import numpy as np

from ..quatcore import rows
from .arrays import Mask, Numbers, Scalars, Values


class ValueKind:
    """Values in flat space, such as a location. Keys, evaluation and the fitter need no more."""

    is_rotation = False

    def __init__(self, name: str, property_name: str, curve_names: str) -> None:
        self.name = name
        self.property_name = property_name  # Blender's
        self.curve_names = curve_names  # a letter for each
        self.size = len(curve_names)

    def __repr__(self) -> str:
        return self.name

    @property
    def channel(self) -> str:
        """The part of a pose that it is: "rotation", "location", "scale" or a property's name."""
        return "rotation" if self.is_rotation else self.property_name

    def apart(self, a: Values, b: Values) -> Scalars:
        """How far apart (n,) the poses are that two sets of values play, however spelled."""
        return rows.norm(a - b)

    def to_points(self, values: Values) -> Numbers:
        """The values (c, n) in the form that `separation` compares."""
        return values

    def unwrap(self, points: Numbers, near: Values | None = None) -> Values:
        """The values that play these points: continuous, and starting `near` (c, 1)."""
        return points

    def separation(self, a: Numbers, b: Numbers) -> Scalars:
        """How far apart (n,) two sets of points are, in the unit of this kind's tolerance."""
        return rows.norm(a - b)

    def looks_flipped(self, start: Values, end: Values) -> Mask:
        """Whether each step, if it took a frame or less, would pass for an accident."""
        return np.zeros(start.shape[1], bool)

    def linear_gap(self, a: Numbers, b: Numbers) -> Scalars:
        """The most by which a game and Blender differ between linear keys on these points."""
        return np.zeros(a.shape[1])

    def too_far_apart(self, a: Numbers, b: Numbers) -> Mask:
        """Whether keys on these points would leave the way between them in doubt."""
        return np.zeros(a.shape[1], bool)


LOCATION = ValueKind("LOCATION", "location", "XYZ")
SCALE = ValueKind("SCALE", "scale", "XYZ")
FLAT_KINDS = {kind.name: kind for kind in (LOCATION, SCALE)}


@cache
def property_kind(name: str, size: int) -> ValueKind:
    """The kind of a bone's or object's own float property, such as `["finger_curve"]`."""
    return ValueKind(name, name, "XYZW"[:size])
