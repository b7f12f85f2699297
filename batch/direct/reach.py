"""How far the tips of a file's bones move when those turn, move or grow."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...curves.arrays import Frames, Mask, Vectors
from ...quatcore import rows
from ...skeleton import sizes
from ...tools.base.track import Tips

if TYPE_CHECKING:
    from ...documents.file_document import FileClip, FileDocument

_MOST_SAMPLES = 2000  # of a clip, to find how far its nodes move and grow


def tips(document: "FileDocument", clip: "FileClip", name: str) -> Tips:
    """Those of the rig that has this name."""
    skeleton = document.skeleton
    bones = skeleton.rigs[name]

    def at(frames: Frames) -> Vectors:
        return skeleton.tip_paths(clip, frames, bones)

    def carried_by(bone: str) -> Mask:
        return np.isin(bones, skeleton.subtree(skeleton.by_name[name, bone]) if bone else bones)

    return Tips(at, carried_by)


def levers(
    document: "FileDocument", clip: "FileClip", name: str, edited: Mapping[str, int]
) -> dict[tuple[str, str], float]:
    """`sizes.levers`, for the object of this name."""
    nodes, skeleton = document.nodes, document.skeleton
    frames = np.linspace(clip.start, clip.end, int(min(clip.end - clip.start + 2, _MOST_SAMPLES)))
    bones = skeleton.rigs.get(name, [])

    def link(node: int, children: list[int], length: float) -> sizes.Link:
        most = np.nan_to_num(rows.norm(document.local_transforms(clip, node, frames))).max(axis=1)
        names = [nodes[child].bone for child in children if nodes[child].object == name]
        return sizes.Link(names, float(most[3]), length, float(most[:3].max()))

    links = {}
    for bone in bones:
        length = float(np.linalg.norm(document.shapes.tip(bone)))
        links[nodes[bone].bone] = link(bone, skeleton.children[bone], length)
    own = skeleton.by_name[name, ""]
    to_corner = 0.0 if bones else float(rows.norm(np.abs(document.box(own)).max(axis=1)))
    links[sizes.OBJECT] = link(own, skeleton.children[own], to_corner)
    stretch = np.nan_to_num(rows.norm(skeleton.parent_axes(clip, frames, own))).max()
    return sizes.levers(links, edited, float(stretch))
