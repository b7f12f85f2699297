"""Names for what an array holds.

Public functions have the components on the last axis, (..., 4). Inside, in `rows`, they are on
the first, (4, n).
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[np.floating[Any]]  # where nothing more can be said
Quats: TypeAlias = Numbers
Vectors: TypeAlias = Numbers
Matrices: TypeAlias = Numbers
Angles: TypeAlias = Numbers  # radians
Scalars: TypeAlias = Numbers  # one number for each item
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]
