"""An FBX as ufbx plays it. Its objects are fragile, so it runs in a process of its own."""

import os
import pickle
import subprocess
import sys
from typing import NamedTuple

import numpy as np

STEPS = 4  # samples in a frame


class Take(NamedTuple):
    seconds: np.ndarray
    poses: dict  # by node: (n, 10), its location, quaternion (W last) and scale


class Played(NamedTuple):
    parents: dict  # by node
    defaults: dict  # by node: (10,)
    takes: dict
    elements: dict  # how many there are of each kind


def play(path):
    done = subprocess.run([sys.executable, __file__, str(path)], capture_output=True, check=True)
    parents, defaults, takes, elements = pickle.loads(done.stdout)
    return Played(parents, defaults, {name: Take(*each) for name, each in takes.items()}, elements)


def degrees_apart(a, b):
    """(n,), between two series of poses."""
    a, b = (each[:, 3:7] / np.linalg.norm(each[:, 3:7], axis=1)[:, None] for each in (a, b))
    chord = np.minimum(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))
    return np.degrees(4 * np.arcsin(chord / 2))


def worst_turn(a, b):
    """Between two files, in degrees."""
    return max(
        degrees_apart(poses, b.takes[name].poses[node]).max()
        for name, take in a.takes.items()
        for node, poses in take.poses.items()
    )


def _numbers(transform):
    return [*transform.translation, *transform.rotation, *transform.scale]


def _dump(path):
    import ufbx

    scene = ufbx.load_file(path)
    nodes, stacks = list(scene.nodes), list(scene.anim_stacks)
    kept = [settings := scene.settings]
    takes = {}
    for stack in stacks:
        kept.append(anim := stack.anim)
        frames = round((stack.time_end - stack.time_begin) * settings.frames_per_second)
        seconds = np.linspace(stack.time_begin, stack.time_end, STEPS * frames + 1)
        poses = {
            node.name: np.array([_numbers(ufbx.evaluate_transform(anim, node, t)) for t in seconds])
            for node in nodes[1:]
        }
        takes[stack.name] = seconds, poses
    kept += [above := [node.parent for node in nodes[1:]]]
    parents = {node.name: parent.name for node, parent in zip(nodes[1:], above, strict=True)}
    defaults = {node.name: _numbers(node.local_transform) for node in nodes[1:]}
    kinds = "meshes", "materials", "textures", "skin_clusters", "poses", "unknowns", "anim_layers"
    elements = {kind: len(getattr(scene, kind)) for kind in kinds}
    sys.stdout.buffer.write(pickle.dumps((parents, defaults, takes, elements)))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _dump(sys.argv[1])
