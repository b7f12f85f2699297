"""Keys made from arrays, for the tests that need no Blender."""

import numpy as np
from quatkey.curves.keys import FRAME, FREE, LEFT, RIGHT, SCENE_TIME, VALUE, Keys
from quatkey.curves.value_kind import ValueKind

LOCATION = ValueKind("LOCATION", "location", "XYZ")


def make_keys(kind, frames, values, rng=None):
    """Fully keyed curves. Their handles are flat, or uneven if a random generator is given."""
    frames = np.array(frames, float)
    keys = Keys.empty(kind, np.zeros(kind.size), frames, SCENE_TIME)
    keys.keyed[:] = True
    keys.set_values(slice(None), np.array(values, float))
    if rng is not None:
        reach = rng.uniform(0.1, 0.9, (2, *keys.values.shape)) * np.diff(frames).min()
        keys.handles[LEFT, FRAME] = frames - reach[LEFT]
        keys.handles[RIGHT, FRAME] = frames + reach[RIGHT]
        keys.handles[:, VALUE] += rng.normal(0, 0.3, reach.shape)
        keys.handle_type[:] = FREE
    return keys
