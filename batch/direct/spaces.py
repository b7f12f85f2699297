"""What takes the turns or moves of a file's track into the world: Blender's, with Z up."""

from ...curves.arrays import Frames, Matrices
from ...curves.indexing import forward_fill
from ...curves.keys import CannotEdit
from ...documents.bone_shapes import Z_UP
from ...documents.file_document import FileDocument
from ...skeleton.kinematics import is_solid, times
from ...tools.base.track import TrackData
from ...tools.offset.spaces import NO_SIZE, for_turns


def space_of(document: FileDocument, track: TrackData, frames: Frames) -> Matrices | CannotEdit:
    """(3, 3, n). A frame on which it is flat takes the space of the last that is not."""
    clip, node = document.clip_at(track.place), document.skeleton.node_at(track.place)
    try:
        document.skeleton.require_playable(clip, node)
    except CannotEdit as cause:
        return cause
    space = times(Z_UP, document.skeleton.parent_axes(clip, frames, node))
    solid = is_solid(space)
    if not solid.any():
        return CannotEdit(NO_SIZE)
    space = forward_fill(space, solid)
    return for_turns(space) if track.is_rotation else space
