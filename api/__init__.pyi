# Written by `make stubs` from the tools' options, which are the place to change.
# ruff: noqa
# fmt: off
from collections.abc import Iterable
from typing import Literal

import bpy

from ..documents.blend.tracks import Track as Track
from ..tools.base.report import Report as Report
from .find import Bones, Objects
from .find import find_tracks as find_tracks
from .passes import apply_passes as apply_passes
from .passes import auto_update as auto_update
from .passes import edit_pass as edit_pass
from .passes import move_pass as move_pass
from .passes import mute_pass as mute_pass
from .passes import remove_pass as remove_pass
from .passes import restore_originals as restore_originals
from .passes import update_passes as update_passes

def fix_flips(
    tracks: Iterable[Track],
    *,
    max_turn: float = 3.9269908169872414,
    always_shortest: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Make rotations that spin the long way by accident take the short way. No pose changes.

    Tracks found with `all_actions` are also made to agree where the NLA blends them.

    max_turn: A longer turn between two keys is a flip. One between 180° and this is kept as
        meant. In radians; 225° by default.
    always_shortest: Also shorten wide turns, and spins between Euler keys, as game engines do.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def smooth(
    tracks: Iterable[Track],
    *,
    keying: Literal['AUTO', 'HANDLES', 'FIT', 'BAKE'] | str = 'AUTO',
    tolerance: float = 0.0017453292519943296,
    style: Literal['SQUAD', 'CLAMPED', 'SLERP', 'SPLINE'] | str = 'SQUAD',
    tension: float = 0.0,
    ends: Literal['AUTO', 'EASE', 'STEADY', 'LOOP'] | str = 'AUTO',
    keep_level: bool = False,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    max_turn: float = 3.9269908169872414,
    always_shortest: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Set the handles of rotation keys for true arcs at an even pace. The poses stay.

    Flips are repaired first.

    keying: Where to add keys that hold the arc between the poses. One of AUTO, HANDLES, FIT,
        BAKE.
    tolerance: How far playback may be from the true curve. In radians; 0.1° by default.
    style: How the motion passes through each pose. One of SQUAD, CLAMPED, SLERP, SPLINE.
    tension: How much to slow down at each key.
    ends: How the motion starts and ends. One of AUTO, EASE, STEADY, LOOP.
    keep_level: Interpolate the roll apart from the aim, so that level camera keys give a level
        move.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    max_turn: A longer turn between two keys is a flip. One between 180° and this is kept as
        meant. In radians; 225° by default.
    always_shortest: Also shorten wide turns, and spins between Euler keys, as game engines do.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def keep_smooth(
    tracks: Iterable[Track],
    *,
    enable: bool = True,
    keying: Literal['AUTO', 'HANDLES', 'FIT', 'BAKE'] | str = 'AUTO',
    tolerance: float = 0.0017453292519943296,
    style: Literal['SQUAD', 'CLAMPED', 'SLERP', 'SPLINE'] | str = 'SQUAD',
    tension: float = 0.0,
    ends: Literal['AUTO', 'EASE', 'STEADY', 'LOOP'] | str = 'AUTO',
    keep_level: bool = False,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    max_turn: float = 3.9269908169872414,
    always_shortest: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Smooth these rotations now, and again whenever their keys are edited.

    Tracks that were found without naming bones keep the whole rig, and bones keyed later.

    A script's own edits are solved by `view_layer.update()`.
    With a range, the motion outside it stays until it is edited. Turned off, it lets go of
    the whole pose, whatever `channels` says.

    enable: Keep these tracks smooth. If off, leave them as they are.
    keying: Where to add keys that hold the arc between the poses. One of AUTO, HANDLES, FIT,
        BAKE.
    tolerance: How far playback may be from the true curve. In radians; 0.1° by default.
    style: How the motion passes through each pose. One of SQUAD, CLAMPED, SLERP, SPLINE.
    tension: How much to slow down at each key.
    ends: How the motion starts and ends. One of AUTO, EASE, STEADY, LOOP.
    keep_level: Interpolate the roll apart from the aim, so that level camera keys give a level
        move.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    max_turn: A longer turn between two keys is a flip. One between 180° and this is kept as
        meant. In radians; 225° by default.
    always_shortest: Also shorten wide turns, and spins between Euler keys, as game engines do.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def look_at(
    objects: Objects,
    bones: Bones = None,
    *,
    target_type: Literal['OBJECT', 'CURSOR', 'TRAVEL'] | str = 'OBJECT',
    target: str | bpy.types.Object = '',
    subtarget: str | bpy.types.PoseBone | bpy.types.Bone = '',
    frames: Literal['CURRENT', 'ACTION', 'SCENE', 'CUSTOM'] | str = 'CURRENT',
    frame_start: int = 1,
    frame_end: int = 250,
    forward_axis: Literal['AUTO', 'X', 'Y', 'Z', 'NEGATIVE_X', 'NEGATIVE_Y', 'NEGATIVE_Z'] | str = 'AUTO',
    up_axis: Literal['AUTO', 'X', 'Y', 'Z', 'NEGATIVE_X', 'NEGATIVE_Y', 'NEGATIVE_Z'] | str = 'AUTO',
    roll: Literal['WORLD', 'OBJECT', 'KEEP', 'CARRY'] | str = 'WORLD',
    world_up: Literal['X', 'Y', 'Z', 'NEGATIVE_X', 'NEGATIVE_Y', 'NEGATIVE_Z'] | str = 'Z',
    up_object: str | bpy.types.Object = '',
    keep_offset: bool = False,
    keep_acting: bool = False,
    eye_offset: tuple[float, ...] = (0.0, 0.0, 0.0),
    chain_length: int = 1,
    chain_weights: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0),
    limit: float = 3.141592653589793,
    limit_softness: float = 0.2617993877991494,
    lag: float = 0.0,
    influence: float = 1.0,
    blend_in: int = 0,
    blend_out: int = 0,
    new_layer: bool = False,
    as_pass: bool = False,
    reduce: bool = False,
    tolerance: float = 0.0017453292519943296,
) -> Report:
    """Aim the selected bones or objects at a target, on this frame or baked over a range.

    Aim these objects, or the named `bones` of theirs. `target` is an object or its name.

    target_type: What to look at. One of OBJECT, CURSOR, TRAVEL.
    target: The object to look at.
    subtarget: The target's bone to look at.
    frames: Pose one frame, or bake a key on every frame of a range. One of CURRENT, ACTION,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    forward_axis: The axis that points at the target. One of AUTO, X, Y, Z, NEGATIVE_X,
        NEGATIVE_Y, NEGATIVE_Z.
    up_axis: The axis that is kept up. One of AUTO, X, Y, Z, NEGATIVE_X, NEGATIVE_Y, NEGATIVE_Z.
    roll: What decides the roll about the aim. One of WORLD, OBJECT, KEEP, CARRY.
    world_up: The world's axis to stay upright to. One of X, Y, Z, NEGATIVE_X, NEGATIVE_Y,
        NEGATIVE_Z.
    up_object: The object that the up axis points towards.
    keep_offset: Keep looking as far off the target as on the first frame.
    keep_acting: Keep its own motion since the first frame, such as a nod, on top of the aim.
    eye_offset: Where the gaze starts, from the head, in its own axes.
    chain_length: How many bones share the turn: the aimed one, and its parents.
    chain_weights: Each bone's part of the turn: the aimed bone first, then up through its
        parents.
    limit: How far it may turn from where its animation looks. 180° is no limit. In radians;
        180° by default.
    limit_softness: The turn slows down over this much before the limit. In radians; 15° by
        default.
    lag: How many seconds the gaze trails behind.
    influence: How much of the turn to make.
    blend_in: Frames over which the effect fades in.
    blend_out: Frames over which the effect fades out.
    new_layer: Bake onto a strip of its own, and leave your keys as they are.
    as_pass: Remember the options and the keys replaced, so that it can be updated.
    reduce: Keep only the keys that the bake needs.
    tolerance: How far the reduced keys may be from the bake. In radians; 0.1° by default.
    """

def check(
    tracks: Iterable[Track],
    *,
    channels: Literal['ROTATION', 'ALL'] | str = 'ALL',
    played: bool = False,
    loops: str = '',
    ignore: Iterable[str] = (),
) -> Report:
    """List flips, glitches and other faults of the rotations. Changes nothing.

    The findings come worst first, less the kinds to `ignore`.

    channels: Which parts of the pose to check. One of ROTATION, ALL.
    played: Also play the whole rig, and list the snaps that its constraints and IK make.
    loops: Clips that are meant to loop, such as "walk*, run", beside those whose names end in
        "loop" or "cycle".
    """

def spin(
    tracks: Iterable[Track],
    *,
    turns: int = 1,
    long_way: bool = False,
    axis: Literal['AUTO', 'X', 'Y', 'Z'] | str = 'AUTO',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Add whole turns between keys, or send the turn the long way round.

    The new keys are in steps that the other tools keep.

    turns: Whole turns to add between each two keys; negative turns go the other way.
    long_way: Go round the other way to the next pose, as well as any whole turns.
    axis: What the added turns go round. One of AUTO, X, Y, Z.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def breakdown(
    tracks: Iterable[Track],
    *,
    factor: float = 0.5,
    mode: Literal['BETWEEN', 'TOWARD'] | str = 'BETWEEN',
    frames: Literal['CURRENT', 'SELECTED'] | str = 'CURRENT',
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
) -> Report:
    """Key a pose on this frame, part of the way along the true arc between its neighbours.

    factor: How far to go: Between runs from 0 to 1, and Toward from -1 to 1. Beyond, it
        overshoots.
    mode: Which way the pose goes. One of BETWEEN, TOWARD.
    frames: Where to set the pose. One of CURRENT, SELECTED.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    """

def move_arc(
    objects: Objects,
    bones: Bones = None,
    *,
    frame: float = 1.0,
    offset: tuple[float, ...] = (0.0, 0.0, 0.0),
    chain_length: int = 0,
    falloff: float = 0.0,
) -> Report:
    """Change the pose on one frame, so that the tip passes through another place.

    Move the tips of the named `bones`, or else these objects, on one frame.

    frame: The frame whose pose is changed.
    offset: How far the tip is to go, in the world.
    chain_length: How many bones turn. With 0 that is the limb, or its IK control moves. With 1
        a camera turns, to move the point that it looks at.
    falloff: The poses within so many frames come along.
    """

def offset(
    tracks: Iterable[Track],
    *,
    strength: float = 1.0,
    space: Literal['BONE', 'PARENT', 'WORLD'] | str = 'BONE',
    keep_planted: bool = False,
    blend_in: int = 0,
    blend_out: int = 0,
    angle: float = 0.0,
    axis: Literal['X', 'Y', 'Z'] | str = 'Z',
    tolerance: float = 0.0017453292519943296,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Carry a change of pose that is not keyed through the animation.

    The change is the pose that is not yet keyed on the current frame, or an angle and an axis.

    Each bone carries its own part of it, so the turns of a chain add up as they do in the pose.

    strength: How much of the change to carry. Below 0 or above 1 overshoots.
    space: Whose axes the change keeps to as the animation plays. One of BONE, PARENT, WORLD.
    keep_planted: Turn the legs so that feet which are on the ground stay there.
    blend_in: Frames over which the change fades in.
    blend_out: Frames over which the change fades out.
    angle: If not 0, turn by this about the axis, in place of the pose that is not keyed. In
        radians; 0° by default.
    axis: What the angle turns about. One of X, Y, Z.
    tolerance: How far it may play from the true offset, where that takes new keys. In radians;
        0.1° by default.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def exaggerate(
    tracks: Iterable[Track],
    *,
    amount: float = 1.0,
    keep_planted: bool = True,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Make the motion larger or smaller about its average pose.

    Keys stay on their frames. A range eases into the keys at its ends, which do not move.

    amount: How large the motion becomes about its average pose: 0 stills it, and 1 leaves it.
    keep_planted: Turn the legs so that feet which are on the ground stay there.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def even_pace(
    tracks: Iterable[Track],
    *,
    amount: float = 1.0,
    ends: Literal['STEADY', 'EASE'] | str = 'STEADY',
    tolerance: float = 0.0017453292519943296,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Keep the path, and even out the speed along it.

    Holds and cuts stay. The tracks of one object and clip share a timing.

    amount: How far to go from the old timing to an even one.
    ends: How each move starts and stops. One of STEADY, EASE.
    tolerance: How far it may leave its path. In radians; 0.1° by default.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def overlap(
    objects: Objects,
    bones: Bones = None,
    *,
    lag: float = 0.1,
    bounce: float = 0.3,
    limit: float = 3.141592653589793,
    falloff: float = 0.0,
    drag: float = 0.0,
    gravity: float = 0.0,
    colliders: str = '',
    radius: float = 0.0,
    ends: Literal['AUTO', 'REST', 'LOOP'] | str = 'AUTO',
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    all_actions: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
    influence: float = 1.0,
    blend_in: int = 0,
    blend_out: int = 0,
    new_layer: bool = False,
    as_pass: bool = False,
    reduce: bool = False,
    tolerance: float = 0.0017453292519943296,
) -> Report:
    """Bake drag and follow-through onto a tail, ears or a loose arm.

    Bake drag and follow-through onto these objects, or the named `bones` of theirs.

    lag: How many seconds a bone trails behind its animation.
    bounce: How far it swings past a stop: not at all at 0, and by 40% at 1.
    limit: How far each bone may stray from its animation. 180° is no limit. In radians; 180° by
        default.
    falloff: How much looser the tip is than the root: four times at 1.
    drag: How far steady travel blows it back, as in a wind.
    gravity: How far it hangs: straight down at 1.
    colliders: A collection to stay out of, as spheres, capsules and floors.
    radius: How far it keeps from colliders.
    ends: How the motion starts. One of AUTO, REST, LOOP.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    all_actions: Bake into each of the rig's actions, as it plays by itself.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    influence: How much of the turn to make.
    blend_in: Frames over which the effect fades in.
    blend_out: Frames over which the effect fades out.
    new_layer: Bake onto a strip of its own, and leave your keys as they are.
    as_pass: Remember the options and the keys replaced, so that it can be updated.
    reduce: Keep only the keys that the bake needs.
    tolerance: How far the reduced keys may be from the bake. In radians; 0.1° by default.
    """

def make_loop(
    tracks: Iterable[Track],
    *,
    find_cut: bool = False,
    min_length: float = 0.5,
    travel: Literal['AUTO', 'STRAIGHT', 'IN_PLACE'] | str = 'AUTO',
    keep_planted: bool = True,
    channels: Literal['ROTATION', 'ALL'] | str = 'ALL',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
    loops: str = '',
) -> Report:
    """Close the pose and the speed where the end meets the start, and repeat the keys.

    A loop that is shorter than its action goes into a new one.

    That takes the original's place if it was active. The tracks given stay the original's.

    find_cut: First search for the two frames that match best in pose and speed.
    min_length: The shortest loop that Find Cut may choose, in seconds.
    travel: What becomes of a root that gets somewhere. One of AUTO, STRAIGHT, IN_PLACE.
    keep_planted: Turn the legs so that feet which are on the ground stay there.
    channels: Which parts of the pose to loop. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    loops: Clips that are meant to loop, such as "walk*, run", beside those whose names end in
        "loop" or "cycle".
    """

def steady(
    objects: Objects,
    bones: Bones = None,
    *,
    mode: Literal['SMOOTH', 'HOLD', 'LEVEL'] | str = 'SMOOTH',
    cutoff: float = 1.0,
    hold_at: Literal['CURRENT', 'FRAME'] | str = 'CURRENT',
    hold_frame: float = 1.0,
    forward_axis: Literal['AUTO', 'X', 'Y', 'Z', 'NEGATIVE_X', 'NEGATIVE_Y', 'NEGATIVE_Z'] | str = 'AUTO',
    up_axis: Literal['AUTO', 'X', 'Y', 'Z', 'NEGATIVE_X', 'NEGATIVE_Y', 'NEGATIVE_Z'] | str = 'AUTO',
    limit: float = 3.141592653589793,
    keep_planted: bool = False,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    all_actions: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
    influence: float = 1.0,
    blend_in: int = 0,
    blend_out: int = 0,
    new_layer: bool = False,
    as_pass: bool = False,
    reduce: bool = False,
    tolerance: float = 0.0017453292519943296,
) -> Report:
    """Smooth, hold or level the selected bones or objects in the world, whatever their parents do.

    Smooth, hold or level the world rotation of these objects, or of their named `bones`.

    mode: What to do with the rotation that shows in the world. One of SMOOTH, HOLD, LEVEL.
    cutoff: Sway that is faster than this is taken out. Lower is steadier.
    hold_at: Which frame has the rotation to keep. One of CURRENT, FRAME.
    hold_frame: The frame whose rotation is kept, if not the current one.
    forward_axis: The axis that keeps its aim. One of AUTO, X, Y, Z, NEGATIVE_X, NEGATIVE_Y,
        NEGATIVE_Z.
    up_axis: The axis that is kept up. One of AUTO, X, Y, Z, NEGATIVE_X, NEGATIVE_Y, NEGATIVE_Z.
    limit: How far it may stray from its animation. 180° is no limit. In radians; 180° by
        default.
    keep_planted: Turn the legs so that feet which are on the ground stay there.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    all_actions: Bake into each of the rig's actions, as it plays by itself.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    influence: How much of the turn to make.
    blend_in: Frames over which the effect fades in.
    blend_out: Frames over which the effect fades out.
    new_layer: Bake onto a strip of its own, and leave your keys as they are.
    as_pass: Remember the options and the keys replaced, so that it can be updated.
    reduce: Keep only the keys that the bake needs.
    tolerance: How far the reduced keys may be from the bake. In radians; 0.1° by default.
    """

def plant(
    objects: Objects,
    bones: Bones = None,
    *,
    contacts: Literal['AUTO', 'RANGE', 'LISTED'] | str = 'AUTO',
    listed: str = '',
    support: str | bpy.types.Object = '',
    all_actions: bool = False,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
    influence: float = 1.0,
    blend_in: int = 0,
    blend_out: int = 0,
    new_layer: bool = False,
    as_pass: bool = False,
    reduce: bool = False,
    tolerance: float = 0.0017453292519943296,
) -> Report:
    """Hold feet or hands still while they are in contact, by turning their limbs.

    Plant the feet of these rigs, or the feet and hands that are named as `bones`.

    contacts: When each foot or hand is held. One of AUTO, RANGE, LISTED.
    listed: The frames of the contacts, such as "foot.L: 1-12, 30-45; foot.R: 15-30".
    support: A moving object to hold on to, in place of the ground.
    all_actions: Bake into each of the rig's actions, as it plays by itself.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    influence: How much of the turn to make.
    blend_in: Frames over which the effect fades in.
    blend_out: Frames over which the effect fades out.
    new_layer: Bake onto a strip of its own, and leave your keys as they are.
    as_pass: Remember the options and the keys replaced, so that it can be updated.
    reduce: Keep only the keys that the bake needs.
    tolerance: How far the reduced keys may be from the bake. In radians; 0.1° by default.
    """

def denoise(
    tracks: Iterable[Track],
    *,
    cutoff: float = 10.0,
    auto_cutoff: bool = False,
    max_glitch: float = 0.15,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Bridge glitches and filter jitter out of densely keyed rotations, without lag.

    Flips are repaired first.

    cutoff: Wobbles faster than this many a second are removed. 0 removes none.
    auto_cutoff: Filter rough keys more strongly, and clean ones not at all.
    max_glitch: A leap that comes back within this many seconds is bridged, and a flip within
        four times as many. 0 bridges none.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def reduce(
    tracks: Iterable[Track],
    *,
    tolerance: float = 0.004363323129985824,
    distance: float = 0.0,
    tip_distance: float = 0.0,
    linear: bool = False,
    channels: Literal['ROTATION', 'ALL'] | str = 'ROTATION',
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Turn dense rotation keys into a few editable ones that play the same.

    Flips are repaired first.

    tolerance: How far each rotation may be from the original. In radians; 0.25° by default.
    distance: How far each location may be from the original, in scene units. With 0 it follows
        from the tolerance and the rig's size: 1 mm on a person for 0.25°.
    tip_distance: If not 0, bound how far any bone's tip may drift, in place of the tolerance.
    linear: Fit linear keys, which a glTF export can carry over unsampled.
    channels: Which parts of the pose to work on. One of ROTATION, ALL.
    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def convert(
    tracks: Iterable[Track],
    *,
    mode: Literal['QUATERNION', 'BEST_EULER', 'XYZ', 'XZY', 'YXZ', 'YZX', 'ZXY', 'ZYX', 'AXIS_ANGLE'] | str = 'QUATERNION',
    poses_only: bool = False,
    tolerance: float = 0.0017453292519943296,
) -> Report:
    """Change the rotation mode, and re-key every action so that the motion stays.

    The mode changes for the tracks' owners, in every action that animates them.

    mode: The new rotation mode. One of QUATERNION, BEST_EULER, XYZ, XZY, YXZ, YZX, ZXY, ZYX,
        AXIS_ANGLE.
    poses_only: Keep the poses and any spins, but not the old path between them. Drops Euler
        detours.
    tolerance: How far the motion between keys may change. In radians; 0.1° by default.
    """

def remove_helpers(
    tracks: Iterable[Track],
    *,
    frames: Literal['ALL', 'SELECTED', 'SCENE', 'CUSTOM'] | str = 'ALL',
    frame_start: int = 1,
    frame_end: int = 250,
) -> Report:
    """Take out the keys that Smooth added, and leave the poses with smooth handles.

    The curve keeps the style, tension, ends and Keep Level that made the helpers.

    frames: Which keys to work on. Motion outside them stays as it is. One of ALL, SELECTED,
        SCENE, CUSTOM.
    frame_start: First frame of a custom range.
    frame_end: Last frame of a custom range.
    """

def pin_helpers(
    tracks: Iterable[Track],
    *,
    which: Literal['CURRENT', 'SELECTED'] | str = 'CURRENT',
) -> Report:
    """Make a key that Smooth added an ordinary key, so that its pose stays.

    Only the type of the key changes, to Keyframe.

    which: Which helper keys to make pose keys. One of CURRENT, SELECTED.
    """
