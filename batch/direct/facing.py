"""Which way a file's node faces, and what is level for it."""

import numpy as np

from ...curves.arrays import Matrices
from ...curves.horizon import Horizon
from ...documents.bone_shapes import Z_UP
from ...documents.file_document import FileDocument
from ...quatcore import rows
from ...skeleton import facing
from ...tools.look_at.scene import AxisNames


def choose_axes(document: FileDocument, node: int, wanted: AxisNames) -> AxisNames:
    """Of those that Blender shows, with any AUTO settled."""
    own, shapes = document.nodes[node], document.shapes
    if not own.bone:
        return facing.of_object(bool(own.looks), wanted)
    armature = np.eye(3)
    for ancestor in document.skeleton.ancestors(node):
        above = document.nodes[ancestor]
        if not above.bone or above.object != own.object:
            armature = above.rest[:, :3, 0] @ armature
    # Blender's armature has Z up, so both its place and its bones' are seen from there.
    rest = Z_UP @ shapes.in_armature(node)[:, :3, 0] @ shapes.own_axes(node)
    return facing.of_bone(rows.normalize(Z_UP @ armature @ Z_UP.T), rest, wanted)


def horizon(document: FileDocument, node: int, parent_axes: Matrices) -> Horizon:
    """In the file's own spaces, under a parent that has these axes (3, 3) in the world."""
    names = choose_axes(document, node, facing.AUTO)
    forward, up = (document.shapes.own_axes(node) @ rows.AXES[name] for name in names)
    return Horizon(forward, up, rows.normalize(parent_axes.T @ rows.AXES["Y"]))
