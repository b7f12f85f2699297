"""Clean-up of real captures, from one clip to a library. It needs QUATKEY_SAMPLES."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from quatkey.documents.blend.actions import clip_of
from quatkey.documents.blend.owner import BlendOwner
from quatkey.documents.blend.pose.skeleton import BlendSkeleton
from quatkey.documents.blend.pose.unkeyed import PoseKeeper
from quatkey.skeleton.contacts import find_contacts, of_bearing
from quatkey.skeleton.footwork import motions_of
from quatkey.skeleton.limbs import Figure
from quatkey.skeleton.sizes import tip_paths
from timing import QUATKEY, best, heading, row, usage

CLIPS = "cmu_131_03_hop.bvh", "cmu_12_01_walk.bvh"


def rotations_only(path):
    """The clip's rotation curves, as Bezier keys without flips, as Decimate wants them."""
    rig = scenes.load(path)
    container = clip_of(rig.animation_data).container()
    for curve in container.fcurves[:]:
        if "rotation_" not in curve.data_path:
            container.fcurves.remove(curve)
    api.fix_flips(api.find_tracks(rig))
    for curve in container.fcurves:
        points = curve.keyframe_points
        points.foreach_set("interpolation", np.full(len(points), 2, np.uint8))
        curve.update()


def keyframes():
    return sum(len(curve.keyframe_points) for curve in scenes.rotation_curves())


def decimate():
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "GRAPH_EDITOR"
    area.spaces.active.dopesheet.show_only_selected = False
    region = next(region for region in area.regions if region.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.ops.graph.decimate(mode="ERROR", remove_error_margin=0.003)


def reduce(path):
    rotations_only(path)
    frames = np.arange(1, bpy.context.scene.frame_end + 1)
    original = scenes.played(frames)

    def outcome(run, repeats):
        seconds = best(run, lambda: rotations_only(path), repeats)
        return seconds, keyframes(), qc.angle_between(original, scenes.played(frames)).max()

    slow, many, error = outcome(decimate, 1)
    quick, few, ours = outcome(
        lambda: api.reduce(api.find_tracks(bpy.data.objects), tolerance=error), 3
    )
    errors = f"{np.degrees(ours):.2f}° against {np.degrees(error):.2f}°"
    row(f"{path.name}: keys, {few:,} over {many:,}", f"{few / many:.2f}x", f"<= 1, at {errors}")
    row(f"{path.name}: speed over Decimate's ({slow:.1f} s)", f"{slow / quick:.0f}x", ">= 3")


def denoise(path):
    rig = scenes.load(path)
    frames, curves = np.arange(1, bpy.context.scene.frame_end + 1), scenes.rotation_curves()
    clean, rng = scenes.played(frames), np.random.default_rng(0)
    noise = rng.normal(size=(*clean.shape[:2], 3)) * np.radians(2) / 3**0.5
    noise[rng.random(clean.shape[:2]) < 0.005] *= 20  # spikes of about 40 degrees
    for index, quats in enumerate(qc.multiply(clean, qc.from_rotation_vector(noise))):
        scenes.set_keys(curves[4 * index : 4 * index + 4], frames, quats)

    def error():
        return np.degrees(np.sqrt(np.mean(qc.angle_between(clean, scenes.played(frames)) ** 2)))

    before = error()
    api.denoise(api.find_tracks(rig))
    row(
        f"{path.name}: RMS error, {error():.2f}° over {before:.2f}°",
        f"{error() / before:.2f}x",
        "<= 0.5",
    )


def defaults(path, cutoff):
    """What the steps of `clean` leave of the keys, and how far they move the feet."""
    rig = scenes.load(path)
    skeleton, frames = BlendSkeleton(PoseKeeper()), np.arange(1.0, bpy.context.scene.frame_end + 1)
    bones = [BlendOwner(rig, bone.name) for bone in rig.pose.bones]
    before, tracks = tip_paths(skeleton, bones, frames), api.find_tracks(rig)
    keys = keyframes()
    api.fix_flips(tracks), api.denoise(tracks, cutoff=cutoff), api.reduce(tracks)
    feet = [bone.name.endswith(("Foot", "Ankle")) for bone in rig.pose.bones]
    drift = np.linalg.norm(tip_paths(skeleton, bones, frames) - before, axis=0)[feet].max(axis=0)
    share = np.percentile(drift, 99) / np.ptp(before, axis=1).max()
    row(f"{path.name} at {cutoff} Hz", f"{keyframes() / keys:.1%} | {share:.2%}")


def plant(path):
    """With hips that travel a tenth too far. The contacts are those of the capture as it was."""
    rig = scenes.load(path)
    scene = bpy.context.scene
    frames, fps = np.arange(2.0, scene.frame_end + 1), scene.render.fps / scene.render.fps_base

    def feet():
        skeleton = BlendSkeleton(PoseKeeper())
        figure = Figure(skeleton, BlendOwner(rig))
        return motions_of(skeleton, figure, figure.feet, frames)

    bearing = find_contacts(feet(), fps).bearing

    def slide():
        """Centimetres a second in contact, for a leg of 85."""
        speeds = [
            np.linalg.norm(of_bearing(np.diff(foot.sole), own)[:2, own >= 0], axis=0) / foot.length
            for foot, own in zip(feet(), bearing, strict=True)
        ]
        return 85 * fps * np.concatenate(speeds).mean()

    hips = rig.pose.bones[0]
    to_world = np.array((rig.matrix_world @ hips.bone.matrix_local).to_3x3())
    container = clip_of(rig.animation_data).container()
    curves = [container.fcurves.find(hips.path_from_id("location"), index=i) for i in range(3)]
    places = np.array([[curve.evaluate(frame) for frame in frames] for curve in curves])
    further = np.linalg.solve(to_world, np.diag([1.1, 1.1, 1]) @ to_world @ places)
    for curve, values in zip(curves, further, strict=True):
        for point, value in zip(curve.keyframe_points[1:], values, strict=False):
            point.co_ui.y = value
    before = slide()
    once = best(lambda: [scene.frame_set(int(frame)) for frame in frames], repeats=2)
    seconds = best(lambda: api.plant(rig), repeats=1)
    row(f"{path.name} ({seconds:.2f} s)", f"{before:.1f} | {slide():.1f} | {seconds / once:.1f}x")


def library(path):
    def clean(folder, jobs):
        """Seconds, and the megabytes of the largest process."""
        start = time.perf_counter()
        used = usage([QUATKEY, "clean", folder, "-o", folder / "out", "-j", jobs])
        return time.perf_counter() - start, used.megabytes

    with tempfile.TemporaryDirectory() as temporary:
        folders = {count: Path(temporary, str(count)) for count in (20, 200)}
        for count, folder in folders.items():
            folder.mkdir()
            for index in range(count):
                shutil.copy(path, folder / f"{index}.bvh")
        _, small = clean(folders[20], "1")
        rounds = [[clean(folders[200], jobs) for jobs in "12"] for _ in range(3)]
        (one, large), (two, _) = (min(goes) for goes in zip(*rounds, strict=True))
    row(f"speed with --jobs 2 over --jobs 1 ({one:.0f} s)", f"{one / two:.2f}x", ">= 1.6")
    row(
        f"peak memory for 200 clips over that for 20 ({small:.0f} MB)",
        f"{large / small:.2f}x",
        "flat",
    )


def main():
    if not scenes.sample(""):
        heading("Captures: skipped, as QUATKEY_SAMPLES is not set")
        return
    heading("Reduce, at the error that Decimate leaves with a margin of 0.003")
    for name in CLIPS:
        reduce(scenes.sample(name))
    heading("Denoise, with 2° of noise and some spikes added")
    denoise(scenes.sample(CLIPS[1]))
    heading("Plant: cm a second that feet slide, before | after | time over one play")
    for name in (*CLIPS, "mass_cartwheel.bvh"):
        plant(scenes.sample(name))
    heading("clean: keys left | drift of the feet on 99 % of frames, over the rig's size")
    for name in (*CLIPS, "mass_cartwheel.bvh"):
        for cutoff in (10, 6):
            defaults(scenes.sample(name), cutoff)


def batch():
    if scenes.sample("") and sys.platform == "linux":
        heading("quatkey clean on 200 copies of pybvh_mixed.bvh")
        library(scenes.sample("pybvh_mixed.bvh"))
