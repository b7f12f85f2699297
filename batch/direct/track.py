"""What a track of any file knows from the node that it moves."""

from typing import TYPE_CHECKING

import numpy as np

from ...curves.arrays import Matrices, Quats
from ...curves.horizon import Horizon
from ...quatcore import rows
from ...skeleton.owner import Place
from ...tools.base.track import PERSON, TrackData

if TYPE_CHECKING:
    from ...documents.file_document import FileDocument


class FileTrack(TrackData):
    def __init__(self, document: "FileDocument", place: Place) -> None:
        self._document, self._place = document, place

    @property
    def place(self) -> Place:
        return self._place

    @property
    def is_sampled(self) -> bool:
        return self._document.keys_every_frame

    @property
    def is_camera(self) -> bool:
        return self._document.nodes[self._node].looks == "CAMERA"

    def rest_rotation(self) -> Quats:
        if not self.place.bone:
            return rows.IDENTITY
        return rows.from_matrix(self._document.bind_pose(self._node)[:, :3])

    def shown_axes(self, at_rest: bool) -> Matrices:
        shapes = self._document.shapes
        return shapes.rest_axes(self._node) if at_rest else shapes.own_axes(self._node)

    def figure_size(self) -> float:
        document, node = self._document, self._node
        size = document.shapes.rig_size(self.place.object)
        size = size or float(np.ptp(document.box(node), axis=1).max())
        if not self.place.bone:
            size *= float(rows.norm(document.nodes[node].rest[:, :3]).max())
        # An empty or a camera has no size of its own.
        return size or PERSON / (float(np.linalg.norm(self._parent_axes(), 2)) or 1.0)

    def horizon(self) -> Horizon:
        """Level, for a node whose parents stay tilted as they are when its clip starts."""
        from . import facing  # which few commands need

        return facing.horizon(self._document, self._node, self._parent_axes())

    @property
    def _node(self) -> int:
        return self._document.skeleton.node_at(self.place)

    def _parent_axes(self) -> Matrices:
        clip = self._document.clip_at(self.place)
        axes = self._document.skeleton.parent_axes(clip, np.array([clip.start]), self._node)
        return np.nan_to_num(axes[..., 0], posinf=0, neginf=0)
