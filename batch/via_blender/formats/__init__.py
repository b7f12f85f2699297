"""Loads and saves scenes, through Blender's own importers and exporters."""

import errno
import os
from pathlib import Path

from ....documents.blend import timeline
from ....documents.blend.journal import Journal
from ....documents.files import GLTF, require_content
from .. import export, export_warnings, takes
from . import blend, bvh, fbx, gltf
from .source import Source, empty_scene

_LOADERS = {
    ".blend": blend.load,
    ".bvh": bvh.load,
    ".fbx": fbx.load,
    **dict.fromkeys(GLTF, gltf.load),
}
_EXPORTERS = {".bvh": bvh.save, ".fbx": fbx.save, ".glb": gltf.save, ".gltf": gltf.save}


def load(path: Path, target: str = "") -> Source:
    """Replace the scene with a file's. `target` is the suffix that it will be saved with."""
    suffix = path.suffix.lower()
    require_content(path)
    empty_scene()  # first, or the places of the last file's objects would be noted for this one's
    try:
        with export.noting_rest_transforms() as rest_transforms:
            source = _LOADERS[suffix](path.absolute(), target)
    except RuntimeError as error:
        cause = last_line(error)
        raise ValueError(
            f"it is damaged, cut short or no {suffix} file (Blender says: {cause})"
        ) from None
    if suffix != ".bvh":  # whose importer turns the rig upright, and then applies that to its bones
        source.rest_transforms = rest_transforms
    if suffix != ".blend":  # have the scene's range span what was imported
        clips = [clip for _, clip in takes.all_clips(takes.takes_of_scene(source.clip_names))]
        if clips:
            scene = timeline.scene()
            scene.frame_start, scene.frame_end = takes.frames_of(clips)
    return source


def arranged(suffix: str, source: Source, clips: takes.Takes) -> takes.Takes:
    """The takes that a file with this suffix would hold, in its order."""
    if suffix == ".blend":
        return clips
    shown = export.in_view_layer({name: clips[name] for name in sorted(clips, key=source.rank)})
    return fbx.merged(source, shown) if suffix == ".fbx" else shown


def frames_at_time_zero(suffix: str, source: Source, clips: takes.Takes) -> dict[str, int]:
    """For each of the `arranged` takes, once it is exported."""
    if suffix == ".fbx":
        return {name: start for name, (start, _) in fbx.spans(source, clips).items()}
    if suffix in GLTF and source.suffix in GLTF:  # whose clips keep their times
        return dict.fromkeys(clips, source.frame_at_time_zero)
    return {name: takes.frames_of(players.values())[0] for name, players in clips.items()}


def save(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    """Gives warnings. Exporting rearranges the scene, so it must be the last thing that is done."""
    try:
        return _write(path, source, clips)
    except RuntimeError as error:  # an operator passes on only the text of what stopped it
        for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            if os.strerror(code) in str(error):
                raise OSError(code, os.strerror(code)) from None
        raise


def _write(path: Path, source: Source, clips: takes.Takes) -> list[str]:
    suffix = path.suffix.lower()
    if suffix == ".blend":
        blend.save(path.absolute(), source)
        return []
    losses = export_warnings.losses()
    clips = arranged(suffix, source, clips)
    export.leave_rest_position(takes.all_players(clips), Journal())
    export.place_hidden_objects()
    return losses + _EXPORTERS[suffix](path.absolute(), source, clips)


def last_line(error: BaseException) -> str:
    """An operator's error may hold a whole traceback. In any other, a line end is a name's."""
    if not isinstance(error, RuntimeError):
        return str(error)
    lines = [
        line for line in str(error).split("\n") if line.strip() and not line.startswith("Location:")
    ]
    return lines[-1].removeprefix("Error: ").strip() if lines else type(error).__name__
