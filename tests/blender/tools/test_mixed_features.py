"""Tools and an animator's edits in a random order, on a rig that is kept smooth.

After each step, every key of the animator's and every result that was asked for still plays, no
other key has become theirs, and the bones that the step did not touch are bit for bit as they were.
"""

from math import radians

import bpy
import numpy as np
import pytest
from kept import update
from quatkey import api
from stage import (
    about,
    apart,
    armature,
    container,
    curves,
    key_frames,
    key_poses,
    played,
    points,
    show,
    snapshot,
    thing,
)

BONES = {"Hips": "QUATERNION", "Arm": "XYZ", "Head": "QUATERNION"}
LAST = 120
STEPS = 40


def own_keys(bone):
    """The keys that are not Quatkey's own, by curve and frame."""
    return {
        (curve.array_index, point.co.x): point.co.y
        for curve in curves(bone)
        for point in curve.keyframe_points
        if point.type != "GENERATED"
    }


def assert_same(found, wanted):
    """A flip's repair may change a sign or a whole turn."""
    assert found.keys() == wanted.keys()
    values = (np.array([each[name] for name in wanted]) for each in (found, wanted))
    assert np.allclose(*(np.abs(np.sin(each)) for each in values), atol=0.02)


class Session:
    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        rig = armature(*BONES)
        for name, mode in BONES.items():
            rig.pose.bones[name].rotation_mode = mode
            key_poses(rig.pose.bones[name], {f: self.pose() for f in range(0, LAST + 1, 20)})
        thing("Target", location=(2, -5, 3))
        api.keep_smooth(api.find_tracks(rig), keying=["AUTO", "FIT", "HANDLES"][seed % 3])
        self.results = {name: {} for name in BONES}  # what a tool was asked for, by frame
        self.name = "Hips"
        self.start_history()

    @property
    def rig(self):
        return bpy.data.objects["Rig"]

    @property
    def bone(self):
        return self.rig.pose.bones[self.name]

    @property
    def tracks(self):
        return api.find_tracks(self.rig, self.name)

    def pose(self):
        return about(self.rng.normal(size=3), self.rng.uniform(5, 35))

    def free_frame(self):
        return int(self.rng.choice(sorted(set(range(1, LAST)) - set(key_frames(self.bone)))))

    def span(self):
        start = int(self.rng.integers(2, LAST - 20))
        return {"frames": "CUSTOM", "frame_start": start, "frame_end": start + 14}

    def start_history(self):
        bpy.ops.ed.undo_push()
        self.history, self.undone = [self.state()], []

    def state(self):
        motions = {bone.name: played(bone, range(0, LAST + 1, 3)) for bone in self.rig.pose.bones}
        keys = {bone.name: own_keys(bone) for bone in self.rig.pose.bones}
        return motions, keys, {name: dict(each) for name, each in self.results.items()}

    # The animator's edits give the frames that they touch.

    def insert(self):
        frame = self.free_frame()
        key_poses(self.bone, {frame: self.pose()})
        return [frame]

    def move_one_key(self):
        row, frame = self.some_own_key()
        curve, to = curves(self.bone)[row], frame + self.rng.choice([-1.25, 1.25])
        if np.abs(np.array(key_frames(self.bone)) - to).min() > 0.1:
            next(p for p in curve.keyframe_points if p.co.x == frame).co_ui.x = to
            curve.update()
        return [frame, to]

    def paste(self):
        frame, to = self.rng.choice(key_frames(self.bone)), self.free_frame()
        self.pasted = to
        for curve in curves(self.bone):
            [(value, kind)] = [(p.co.y, p.type) for p in curve.keyframe_points if p.co.x == frame]
            curve.keyframe_points.insert(to, value, keyframe_type=kind)
        return [to]

    def delete(self):
        _, frame = self.some_own_key()
        for curve in curves(self.bone):
            curve.keyframe_points.remove(next(p for p in curve.keyframe_points if p.co.x == frame))
        return [frame]

    def some_own_key(self):
        inner = [name for name in own_keys(self.bone) if 0 < name[1] < LAST]
        return inner[self.rng.integers(len(inner))]

    # The tools give the frames of their result.

    def breakdown(self):
        show(frame := self.free_frame())
        api.breakdown(self.tracks, factor=0.3)
        return [frame]

    def offset(self):
        span, space = self.span(), self.rng.choice(["BONE", "WORLD"])
        api.offset(self.tracks, angle=radians(12), space=space, blend_in=4, blend_out=4, **span)
        return range(span["frame_start"], span["frame_end"] + 1)

    def exaggerate(self):
        api.exaggerate(self.tracks, amount=self.rng.uniform(0.8, 1.1))
        self.results[self.name].clear()
        return []

    def bake(self):
        span = self.span() | {"blend_in": 3, "blend_out": 3, "reduce": self.rng.random() < 0.5}
        match self.rng.integers(3):
            case 0:
                api.look_at(self.rig, self.name, target="Target", influence=0.3, **span)
            case 1:
                api.overlap(self.rig, self.name, **span)
            case 2:
                api.steady(self.rig, self.name, **span)
        return range(span["frame_start"], span["frame_end"] + 1)

    def forget_results_beside(self, frames, poses):
        """An edit reshapes the motion as far as the poses on either side of it."""
        before = max((pose for pose in poses if pose < min(frames)), default=-np.inf)
        after = min((pose for pose in poses if pose > max(frames)), default=np.inf)
        results = self.results[self.name]
        self.results[self.name] = {f: r for f, r in results.items() if not before < f < after}

    def whole_poses(self):
        """The frames on which the animator, or a tool, has keyed every curve."""
        frames, counts = np.unique([frame for _, frame in own_keys(self.bone)], return_counts=True)
        return frames[counts == len(curves(self.bone))]

    def edit(self, step):
        self.name = str(self.rng.choice(list(BONES)))
        others = {name: state for name, state in snapshot().items() if self.name not in name[2]}
        poses, self.pasted = self.whole_poses(), None
        frames = step()
        self.rig.animation_data.action.update_tag()
        if step in self.by_hand:
            wanted = own_keys(self.bone)
            wanted |= {
                (i, p.co.x): p.co.y
                for i, p in enumerate(p for p in points(self.bone) if p.co.x == self.pasted)
            }
            bpy.ops.ed.undo_push()  # Blender stores its step before any handler runs
            update()
            assert_same(own_keys(self.bone), wanted)
        else:
            bpy.ops.ed.undo_push()
        if len(frames):
            self.forget_results_beside(frames, poses)
        if step not in self.by_hand:
            self.results[self.name] |= {frame: played(self.bone, [frame]) for frame in frames}
        assert others.items() <= snapshot().items()
        self.history.append(self.state())
        self.undone.clear()

    def undo(self):
        if len(self.history) > 1:
            bpy.ops.ed.undo()
            self.undone.append(self.history.pop())
            self.assert_as_last()

    def redo(self):
        if self.undone:
            bpy.ops.ed.redo()
            self.history.append(self.undone.pop())
            self.assert_as_last()

    def save_and_open(self):
        before = snapshot()
        bpy.ops.wm.save_as_mainfile(filepath=str(self.folder / "a.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(self.folder / "a.blend"))
        update()
        assert snapshot() == before
        self.start_history()

    def assert_as_last(self):
        update()
        (motions, keys, results), (now, now_keys, _) = self.history[-1], self.state()
        self.results = {name: dict(each) for name, each in results.items()}
        for name in BONES:
            assert apart(motions[name], now[name]) < 0.01
            assert_same(now_keys[name], keys[name])

    @property
    def by_hand(self):
        return self.insert, self.move_one_key, self.paste, self.delete

    def step(self):
        edits = [*self.by_hand, self.breakdown, self.offset, self.exaggerate, self.bake]
        steps = [*edits, self.undo, self.undo, self.redo, self.save_and_open]
        step = steps[self.rng.integers(len(steps))]
        print(step.__name__)
        self.edit(step) if step in edits else step()
        for name, results in self.results.items():
            for frame, result in results.items():
                assert apart(result, played(self.rig.pose.bones[name], [frame])) < 0.01, (
                    name,
                    frame,
                )


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_lost(seed, tmp_path):
    session = Session(seed, tmp_path)
    for _ in range(STEPS):
        session.step()


class PassSession(Session):
    """An animator's edits on a rig with passes, beside a twin that gets them and has none."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        poses = {name: {f: self.pose() for f in range(0, LAST + 1, 20)} for name in BONES}
        thing("Target", location=(2, -5, 3))
        for rig in (armature(*BONES), armature(*BONES, name="Twin")):
            for name, mode in BONES.items():
                rig.pose.bones[name].rotation_mode = mode
                key_poses(rig.pose.bones[name], poses[name])
            if seed % 2:
                api.keep_smooth(api.find_tracks(rig), keying="FIT")
        self.span = {"frames": "CUSTOM", "frame_start": 40, "frame_end": 80, "blend_out": 5}
        self.bakes(self.rig, as_pass=True)
        api.auto_update(self.rig, seed % 3 == 0)

    def bakes(self, rig, **more):
        api.overlap(rig, "Arm", **self.span, **more)
        api.look_at(rig, "Head", target="Target", influence=0.5, **self.span, **more)

    def step(self):
        kind, name, pose = self.rng.integers(4), str(self.rng.choice(list(BONES))), self.pose()
        start, end = self.span["frame_start"], self.span["frame_end"]
        frame = int(self.rng.choice([*range(1, start - 2), *range(end + 3, end + 60)]))
        since, by = int(self.rng.integers(start + 2, end)), int(self.rng.integers(1, 6))
        for rig in (self.rig, bpy.data.objects["Twin"]):
            if kind == 0:
                key_poses(rig.pose.bones[name], {frame: pose})
            for curve in container(rig).fcurves if kind == 1 else ():
                for point in reversed(curve.keyframe_points):
                    shift = by * (point.co.x >= since)
                    for place in (point.handle_left, point.handle_right, point.co):
                        place.x += shift
                curve.update()
            rig.animation_data.action.update_tag()
        self.span["frame_end"] += by * (kind == 1)
        bpy.data.objects["Target"].location.x += kind == 2
        if kind == 3:
            bpy.ops.wm.save_as_mainfile(filepath=str(self.folder / "a.blend"))
            bpy.ops.wm.open_mainfile(filepath=str(self.folder / "a.blend"))
        update()
        if kind == 1 or self.rng.random() < 0.5:
            api.update_passes(self.rig)


@pytest.mark.parametrize("seed", range(6))
def test_passes_give_what_a_shot_made_that_way_would(seed, tmp_path):
    session = PassSession(seed, tmp_path)
    for _ in range(12):
        session.step()
    api.update_passes(session.rig)
    session.bakes(twin := bpy.data.objects["Twin"])
    for name in BONES:
        both = (played(rig.pose.bones[name], range(160)) for rig in (session.rig, twin))
        assert apart(*both) < 0.1, name
