"""Finding what to work on."""

from collections.abc import Iterable

import bpy

from ..documents.blend.owner import BlendOwner, bones_of
from ..documents.blend.tracks import Track, distinct, tracks_of
from ..language.messages import Message

Objects = bpy.types.Object | Iterable[bpy.types.Object]
Bones = str | Iterable[str] | None


def find_tracks(objects: Objects, bones: Bones = None, all_actions: bool = False) -> list[Track]:
    """The rotation tracks of an object or several, and of their bones; or of these `bones` alone.

    They come from the active action, or with `all_actions` also from the NLA, the stash, and the
    unassigned actions that fit the rig best. Curves that objects share are one track.

    Given this list and `channels="ALL"`, a tool also reaches the bones that have only location or
    scale keys. Given a part of it, a tool keeps to the bones of that part.
    """
    listed = as_objects(objects)
    found = tracks_of(listed, all_actions, whole_rig=bones is None)
    if bones is not None:
        wanted = set(find_owners(listed, bones))
        found = found.where(lambda track: track.owner in wanted)
    return distinct(found)


def find_owners(objects: Objects, bones: Bones) -> list[BlendOwner]:
    """The named bones of these objects, or without any, the objects themselves."""
    listed = as_objects(objects)
    if bones is None:
        return [BlendOwner(obj) for obj in listed]
    names = [bones] if isinstance(bones, str) else [getattr(b, "name", b) for b in bones]
    owners = [BlendOwner(obj, name) for obj in listed for name in names if name in bones_of(obj)]
    if missing := set(names) - {owner.bone for owner in owners}:
        rigs = ", ".join(f'"{obj.name}"' for obj in listed)
        raise ValueError(
            Message(
                "no_such_bone", 'There is no bone "{bone}" in {rigs}', bone=min(missing), rigs=rigs
            )
        )
    return list(dict.fromkeys(owners))


def as_objects(objects: Objects) -> list[bpy.types.Object]:
    listed = list(objects) if isinstance(objects, Iterable) else [objects]
    if not all(isinstance(obj, bpy.types.Object) for obj in listed):
        raise ValueError(f"objects must be a Blender object or several, not {objects!r}")
    return listed
