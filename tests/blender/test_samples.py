"""Every tool on every real file."""

import csv
import os
from pathlib import Path

import bpy
import numpy as np
import pytest
from quatkey import api
from stage import apart, as_rotation, open_relinked, prop, snapshot

FOLDER = Path(os.environ.get("QUATKEY_SAMPLES") or "missing")
SUFFIXES = (".blend", ".bvh", ".fbx", ".glb")
FILES = sorted(path.name for path in FOLDER.glob("*") if path.suffix in SUFFIXES)
MOST_ACTIONS = 15  # a file of 76 like clips proves no more with all of them


def load(path):
    open_relinked(path)
    return all_tracks()


def all_tracks():
    tracks = api.find_tracks(bpy.context.scene.objects, all_actions=True)
    actions = sorted({track.action.name for track in tracks})[:MOST_ACTIONS]
    return [track for track in tracks if track.action.name in actions and track.owner.exists]


def sampler(track, index):
    """Evaluates a track's curves, which unlike the scene works for any action."""
    data = track.owner.data
    path, rest = data.path_from_id(prop(data)), getattr(data, prop(data))[:]
    own = [index.get((track.clip, path, row)) for row in range(len(rest))]

    def sample(frames):
        rows = [
            [c.evaluate(f) if c and not c.mute else r for f in frames]
            for c, r in zip(own, rest, strict=True)
        ]
        return as_rotation(data.rotation_mode, np.transpose(rows))

    keyed = sorted({p.co.x for curve in own if curve for p in curve.keyframe_points})
    return sample, keyed[:: len(keyed) // 40 + 1], any(c and c.modifiers for c in own)


def samplers(tracks):
    clips = {track.clip for track in tracks}
    index = {(clip, c.data_path, c.array_index): c for clip in clips for c in clip.curves()}
    return {(t.object.name, t.action.name, t.bone): sampler(t, index) for t in tracks}


def scene_state():
    return (
        bpy.context.scene.frame_current,
        sorted((o.name, o.mode, o.select_get()) for o in bpy.context.view_layer.objects),
        {name: state for name, state in snapshot().items() if "rotation_" not in name[2]},
    )


def look_at(tracks):
    for track in tracks[:1] + tracks[-1:]:
        bpy.context.scene.cursor.location = 30, -50, 20
        report = api.look_at(
            track.object, track.bone or None, target_type="CURSOR", frames="ACTION"
        )
        assert report.changes or report.skipped


@pytest.mark.parametrize("name", FILES)
def test_nothing_is_lost(name, samples, tmp_path):
    tracks = load(samples / name)
    untouched, original = scene_state(), snapshot()
    api.check(tracks)
    assert snapshot() == original

    def holds(tool, degrees, **options):
        """The poses stay. Gives the report."""
        before = {
            n: (at, s(at)) for n, (s, at, noisy) in samplers(tracks).items() if at and not noisy
        }
        report = tool(tracks, **options)
        after = samplers(tracks)
        for note in report.skipped:  # a muted curve of theirs plays whatever the pose now is
            before.pop((note.object, note.action, note.bone), None)
        assert (
            max((apart(was, after[n][0](at)) for n, (at, was) in before.items()), default=0)
            < degrees
        )
        return report

    changed = {(c.action, c.bone) for c in holds(api.fix_flips, 0.001).changes}
    differing = [name for name, state in snapshot().items() if state != original.get(name)]
    assert {(action, path.split('"')[1]) for action, _, path, _ in differing} == changed
    assert not {"flip", "euler_wrap"} & {finding.kind for finding in api.check(tracks).findings}
    holds(api.smooth, 0.001)
    holds(api.reduce, 0.25)
    holds(api.smooth, 0.001, keying="FIT")
    holds(api.convert, 0.001, mode="BEST_EULER")
    api.denoise(tracks), api.breakdown(tracks)
    api.spin(tracks[:20], frames="CUSTOM", frame_start=0, frame_end=12)
    look_at(tracks)
    assert scene_state() == untouched

    edited = snapshot()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edited.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edited.blend"), use_scripts=False)
    assert snapshot() == edited


def published_flips():
    if not FOLDER.exists():
        return {}
    with (FOLDER / "flips.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {
        name: [row for row in rows if row["file"] == name] for name in {r["file"] for r in rows}
    }


@pytest.mark.parametrize(("name", "rows"), sorted(published_flips().items()))
def test_check_finds_every_published_flip(name, rows, samples):
    found = api.check(load(samples / name)).findings
    long = {
        (f.action, f.bone, f.frame, f.frame_end) for f in found if f.kind in ("flip", "wide_turn")
    }
    assert long == {
        (r["action"], r["bone"], float(r["frame_a"]), float(r["frame_b"])) for r in rows
    }
