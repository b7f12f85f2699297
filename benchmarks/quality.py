"""What Blender plays with its own handles and constraints, and with Quatkey's keys."""

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from scipy.spatial.transform import Rotation, RotationSpline
from timing import heading, row


def keyed(frames, quats, handles="AUTO_CLAMPED"):
    obj = scenes.rig(1)
    scenes.set_keys(scenes.rotation_curves(), frames, qc.make_continuous(quats))
    for curve in scenes.rotation_curves():
        for point in curve.keyframe_points:
            point.handle_left_type = point.handle_right_type = handles
        curve.update()
    return api.find_tracks(obj)


def four_ways(frames, quats, measure, **options):
    """`measure()` with Blender's two kinds of automatic handle, and after Squad and Spline."""
    figures = []
    for handles in ("AUTO_CLAMPED", "AUTO"):
        tracks = keyed(frames, quats, handles)
        figures.append(measure())
    for style in ("SQUAD", "SPLINE"):
        api.smooth(tracks, style=style, **options)
        figures.append(measure())
    return figures


def about_z(degrees):
    return qc.from_axis_angle([0, 0, 1], np.radians(degrees))


def random_keys(seed, low, high, count):
    """Frames 4 to 16 apart, and poses so many degrees apart."""
    rng, quats = np.random.default_rng(seed), [qc.identity()]
    for angle in np.radians(rng.uniform(low, high, count - 1)):
        quats.append(qc.multiply(quats[-1], qc.from_axis_angle(rng.normal(size=3), angle)))
    return np.cumsum(rng.integers(4, 17, count)), np.array(quats)


def ripple():
    def measure():
        poses = scenes.played(np.linspace(60, 100, 161))[0]  # clear of Blender's eased ends
        speeds = qc.angle_between(poses[:-1], poses[1:])
        return f"{np.ptp(speeds) / speeds.mean():.1%}"

    figures = four_ways(np.arange(17) * 10, about_z(np.arange(17) * 120), measure, ends="STEADY")
    row("speed ripple of a spin keyed every 120°", " | ".join(figures))


def hold():
    def measure():
        drift = qc.angle_between(scenes.played(np.arange(13, 53, 0.25))[0], about_z(95))
        return f"{np.degrees(drift.max()):.0f}°"

    figures = four_ways([1, 11, 13, 53, 63], about_z([0, 5, 95, 95, 100]), measure)
    row("drift in a hold after a snap", " | ".join(figures))


def acceleration():
    def squared(at, quats):
        return (np.diff(qc.angular_velocity(at, quats), axis=0) ** 2).sum()

    ratios = []
    for low, high in ((5, 30), (30, 60), (60, 90)):
        frames, quats = random_keys(low, low, high, 60)
        at = np.arange(frames[3], frames[-4], 0.25)  # clear of the ends, which each treats its way
        spline = RotationSpline(frames, Rotation.from_quat(qc.to_xyzw(quats)))
        least = squared(at, qc.from_xyzw(spline(at).as_quat()))
        sums = four_ways(frames, quats, lambda at=at: squared(at, scenes.played(at)[0]))
        ratios.append(np.array(sums) / least)
    spans = (f"{each.min():.2f}-{each.max():.2f}" for each in np.transpose(ratios))
    row("squared acceleration over SciPy's RotationSpline", " | ".join(spans))


def arcs():
    for low, high in ((5, 30), (30, 60), (60, 90), (90, 120)):
        frames, quats = random_keys(low, low, high, 200)
        at = np.arange(frames[0], frames[-1], 0.25)
        motions = {}
        for handles in ("AUTO_CLAMPED", "AUTO"):
            tracks = keyed(frames, quats, handles)
            motions[handles] = scenes.played(at)
        for keying in ("HANDLES", "FIT"):
            api.smooth(tracks, keying=keying)
            motions[keying] = scenes.played(at)
        keys = len(scenes.rotation_curves()[0].keyframe_points)
        api.smooth(tracks, keying="FIT", tolerance=np.radians(0.001))
        true = scenes.played(at)
        off = [np.degrees(qc.angle_between(m, true).max()) for m in motions.values()]
        row(
            f"distance from the true curve, keys {low}-{high}° apart",
            "{:.1f}° | {:.1f}° | {:.2f}°".format(*off),
            f"FIT: {off[3]:.2f}° with {keys / 200:.1f} keys per pose",
        )


def spline_arcs():
    for low, high in ((5, 30), (30, 60), (60, 90), (90, 120)):
        frames, quats = random_keys(low, low, high, 200)
        at = np.arange(frames[0], frames[-1], 0.25)
        spline = RotationSpline(frames, Rotation.from_quat(qc.to_xyzw(quats)))
        true = qc.from_xyzw(spline(at).as_quat())
        tracks, off = keyed(frames, quats), []
        for keying in ("HANDLES", "FIT"):
            api.smooth(tracks, style="SPLINE", ends="STEADY", keying=keying)
            off.append(np.degrees(qc.angle_between(scenes.played(at)[0], true).max()))
        keys = len(scenes.rotation_curves()[0].keyframe_points)
        row(
            f"distance from SciPy's curve, keys {low}-{high}° apart",
            f"{off[0]:.2f}°",
            f"FIT: {off[1]:.2f}° with {keys / 200:.1f} keys per pose",
        )


def pole():
    scenes.empty()
    target, camera = scenes.add("Target"), scenes.add("Camera", bpy.data.cameras.new("Camera"))
    for frame in range(1, 61):
        target.location = -1.05 + 2 * (frame - 1) / 59, 0.01, 2
        target.keyframe_insert("location", frame=frame)

    def measure():
        poses = []
        for frame in range(1, 61):
            bpy.context.scene.frame_set(frame)
            poses.append(camera.matrix_world.to_quaternion())
        return f"{np.degrees(qc.angle_between(poses[:-1], poses[1:]).max()):.0f}°"

    camera.constraints.new("TRACK_TO").target = target
    blender = measure()
    camera.constraints.clear()
    api.look_at(camera, target=target, frames="CUSTOM", frame_start=1, frame_end=60)
    row("largest turn in a frame as a target passes overhead", f"{blender} | {measure()}")


def main():
    heading("Curves: Auto Clamped handles | Automatic handles | Squad | Spline")
    ripple()
    hold()
    acceleration()
    heading("Squad: Auto Clamped handles | Automatic handles | Smooth's handles")
    arcs()
    heading("Spline: Smooth's handles")
    spline_arcs()
    heading("Aim: Track To | Look At")
    pole()
