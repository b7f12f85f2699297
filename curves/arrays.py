"""Names for what an array holds: quatcore's, and those that keys add."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..quatcore.arrays import Angles, Indices, Mask, Matrices, Numbers, Quats, Scalars, Vectors

Frames: TypeAlias = Numbers  # (n,): times, or lengths of time
Values: TypeAlias = Numbers  # (c, n): a row for each of a track's curves. Their slopes too
Enums: TypeAlias = NDArray[np.uint8]  # Blender's numbers for interpolations, handles and key types

__all__ = [
    "Angles", "Enums", "Frames", "Indices", "Mask", "Matrices", "Numbers", "Quats", "Scalars",
    "Values", "Vectors",
]  # fmt: skip
