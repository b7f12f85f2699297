"""What a document needs to say how a track lies in the world."""

import numpy as np

from ...curves.arrays import Matrices
from ...language import say

NO_SIZE = say("it is scaled to nothing, so it has no axes in the world. Use another space")


def for_turns(space: Matrices) -> Matrices:
    """The rotations nearest to these spaces (3, 3, n). A mirror reverses an axis of turning."""
    left, _, right = np.linalg.svd(np.moveaxis(space, -1, 0))
    nearest = left @ right
    return np.moveaxis(nearest * np.sign(np.linalg.det(nearest))[:, None, None], 0, -1)
