"""One joint's rotation, position or scale: from its columns in the file to values, and back."""

from math import radians

import numpy as np

from ...curves.arrays import Frames, Numbers, Values
from ...curves.indexing import forward_fill
from ...curves.keys import LINEAR, SCENE_TIME, Keys
from ...curves.repair import wraps
from ...curves.rotation_modes import EVERY_KIND
from .hierarchy import Joint

_SAME_SPELLING = radians(45)  # angles this near to the file's own are spelled as those are


class Columns:
    """Up to three columns of the table, as the X, Y and Z curves of a track.

    Its *cells* (n, columns) are those columns as the file has them.
    """

    def __init__(self, kind: str, columns: dict[str, int], rest: tuple[float, ...]) -> None:
        """An axis without a column has its `rest` value."""
        self.mode = EVERY_KIND[kind]
        self.columns = list(columns.values())
        self.rows = ["XYZ".index(axis) for axis in columns]
        self.axes = " and ".join(sorted(columns))
        self.rest = np.array(rest, float)
        self.unit = radians(1) if self.mode.is_rotation else 1.0

    def values(self, cells: Numbers) -> Values:
        """(3, n), as the file spells them."""
        values = np.repeat(self.rest[:, None], len(cells), axis=1)
        values[self.rows] = cells.T * self.unit
        return values

    def keys(self, cells: Numbers, frames: Frames) -> Keys:
        """A linear key for each row."""
        keys = Keys.empty(self.mode, self.rest, frames, SCENE_TIME)
        keys.keyed[:], keys.pinned[:], keys.interpolation[:] = True, True, LINEAR
        keys.set_values(slice(None), self.values(cells))
        return keys

    def nearest(self, values: Values) -> Values:
        """The nearest poses that these columns can hold."""
        nearest = np.repeat(self.rest[:, None], values.shape[1], axis=1)
        nearest[self.rows] = values[self.rows]
        return nearest

    def to_cells(self, values: Values, cells: Numbers) -> Numbers:
        """What is to replace `cells`, for values that its columns can hold."""
        return values[self.rows].T / self.unit


class Rotation(Columns):
    """A BVH is a series of poses, so an angle that wraps from 179 to -179 is no flip.

    Its keys are read without such leaps, and are written back in the file's own spelling.
    """

    def __init__(self, columns: dict[str, int]) -> None:
        # A file lists the outermost turn first, and a mode's name has it last. A hinge lacks the
        # middle one, which keeps it clear of gimbal lock however far it turns.
        outermost, *others = columns
        absent = [axis for axis in "XYZ" if axis not in columns]
        order = "".join(reversed([outermost, *absent, *others]))
        super().__init__(order, columns, rest=(0, 0, 0))
        self._is_hinge = bool(absent)

    def keys(self, cells: Numbers, frames: Frames) -> Keys:
        keys = super().keys(cells, frames)
        if self._leaps(keys.values):
            keys = wraps.repair(keys, np.ones(len(keys) - 1, bool), always_shortest=True).keys
            keys.pinned[:], keys.respelled = True, frozenset()
        return keys

    def nearest(self, values: Values) -> Values:
        if not self._is_hinge:
            return values
        scale, offset = self.mode.mirror(np.cos(values[self.mode.middle_row]) < 0)
        return super().nearest(values * scale + offset)

    def to_cells(self, values: Values, cells: Numbers) -> Numbers:
        own = self.values(cells)
        if self._leaps(own) or self._leaps(np.column_stack([own[:, 0], values[:, 0]])):
            scale, offset = self.mode.respelling(values, own, may_mirror=not self._is_hinge)
            # A pose far from the file's own says nothing of its spelling, and follows the last.
            near = (np.abs(values * scale + offset - own) < _SAME_SPELLING).all(axis=0)
            values = values * forward_fill(scale, near) + forward_fill(offset, near)
        return super().to_cells(values, cells)

    @staticmethod
    def _leaps(values: Values) -> bool:
        """Whether any step could be a wrap or a gimbal swap, which move some angle by over this."""
        return bool((np.abs(np.diff(values)) > np.pi / 2).any())


def channels_of(joint: Joint) -> dict[str, Columns]:
    """By "rotation", "location" and "scale", as far as it has them."""
    found: list[Columns] = []
    if columns := joint.columns("rotation"):
        found.append(Rotation(columns))
    if columns := joint.columns("position"):  # these replace the offset
        found.append(Columns("LOCATION", columns, joint.offset))
    if columns := joint.columns("scale"):
        found.append(Columns("SCALE", columns, (1, 1, 1)))
    return {each.mode.channel: each for each in found}
