"""Plays a plain BVH with SciPy, sharing no code with Quatkey or Blender."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation


class Joint(NamedTuple):
    parent: str | None
    offset: np.ndarray
    columns: dict  # by the channel's name, in the file's order


class Capture:
    """`source` is a path or text. Names are single words; `ends` has the End Sites by joint."""

    def __init__(self, source):
        text = source.read_text("utf-8-sig") if isinstance(source, Path) else source
        hierarchy, _, motion = text.partition("MOTION")
        self.joints, self.ends = {}, {}
        words, inside, width = iter(hierarchy.split()), [None], 0

        def offset():
            assert (next(words), next(words)) == ("{", "OFFSET")
            return np.array([float(next(words)) for _ in range(3)])

        for word in words:
            if word in ("ROOT", "JOINT"):
                name = next(words)
                self.joints[name] = Joint(inside[-1], offset(), {})
                inside.append(name)
            elif word == "Site":
                self.ends[inside[-1]] = offset()
                inside.append(None)
            elif word == "CHANNELS":
                for _ in range(int(next(words))):
                    self.joints[inside[-1]].columns[next(words)] = width
                    width += 1
            elif word == "}":
                inside.pop()
        _, count, _, _, frame_time, *values = motion.split()
        self.frame_time = float(frame_time)
        self.words = np.array(values).reshape(int(count), width)
        self.values = self.words.astype(float)

    def rotations(self, name):
        """In its parent's space, on each frame."""
        turned = Rotation.identity(len(self.values))
        for channel, column in self.joints[name].columns.items():
            if channel.endswith("rotation"):
                turned = turned * Rotation.from_euler(channel[0], self.values[:, [column]], True)
        return turned

    def world(self, name):
        """Its rotations and its places (n, 3) in the world."""
        joint = self.joints[name]
        place = np.tile(joint.offset, (len(self.values), 1))
        for channel, column in joint.columns.items():
            if channel.endswith("position"):
                place[:, "XYZ".index(channel[0])] = self.values[:, column]
        if joint.parent is None:
            return self.rotations(name), place
        turned, origin = self.world(joint.parent)
        return turned * self.rotations(name), origin + turned.apply(place)

    def degrees_from(self, other, name):
        """On each frame, how far a joint is turned from the same one in `other`."""
        return np.degrees((self.rotations(name).inv() * other.rotations(name)).magnitude())
