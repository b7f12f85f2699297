"""Cuts a stretch out of a sampler, whatever it animates."""

import numpy as np

from ...curves.cut import cut
from ...curves.value_kind import ValueKind
from .container import Sampler
from .frame_rate import to_frames
from .node_parts import KINDS
from .read_keys import keys_of
from .write_keys import SamplerKeys, sampler_of


def trimmed(sampler: Sampler, path: str, fps: float, span: tuple[float, float]) -> Sampler:
    """A sampler that plays these frames from time 0, where players start. Raises CannotEdit."""
    width = sampler.values.shape[1]
    kind = KINDS.get(path) or ValueKind(path, path, "W" * width)  # such as morph weights
    keys = keys_of(sampler, kind, np.zeros(width), fps)
    part = sampler_of(cut(keys, *span), fps, SamplerKeys(sampler, keys))
    if span[0] == 0:
        return part
    frames = np.maximum(to_frames(part.times, fps) - span[0], 0)
    return part._replace(times=frames / fps)
