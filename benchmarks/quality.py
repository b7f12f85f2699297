"""What Blender plays with its own handles and constraints, and with Quatkey's keys."""

import bpy
import numpy as np
import scenes
from quatkey import api
from quatkey import quatcore as qc
from timing import heading, row


def keyed(frames, quats):
    obj = scenes.rig(1)
    scenes.set_keys(scenes.rotation_curves(), frames, qc.make_continuous(quats))
    return api.find_tracks(obj)


def ripple():
    tracks = keyed(np.arange(9) * 10, qc.from_axis_angle([0, 0, 1], np.radians(np.arange(9) * 120)))

    def measure():
        poses = scenes.played(np.linspace(20, 60, 161))[0]  # clear of Blender's eased ends
        speeds = qc.angle_between(poses[:-1], poses[1:])
        return f"{np.ptp(speeds) / speeds.mean():.1%}"

    blender = measure()
    api.smooth(tracks, ends="STEADY")
    row("speed ripple of a spin keyed every 120°", f"{blender} | {measure()}")


def arcs():
    for low, high in ((5, 30), (30, 60), (60, 90), (90, 120)):
        rng, quats = np.random.default_rng(low), [qc.identity()]
        for angle in np.radians(rng.uniform(low, high, 199)):
            quats.append(qc.multiply(quats[-1], qc.from_axis_angle(rng.normal(size=3), angle)))
        frames = np.cumsum(rng.integers(4, 17, 200))
        at = np.arange(frames[0], frames[-1], 0.25)
        tracks = keyed(frames, quats)
        motions = {"Blender": scenes.played(at)}
        for keying in ("HANDLES", "FIT"):
            api.smooth(tracks, keying=keying)
            motions[keying] = scenes.played(at)
        keys = len(scenes.rotation_curves()[0].keyframe_points)
        api.smooth(tracks, keying="FIT", tolerance=np.radians(0.001))
        true = scenes.played(at)
        off = [np.degrees(qc.angle_between(m, true).max()) for m in motions.values()]
        row(
            f"distance from the true curve, keys {low}-{high}° apart",
            "{:.1f}° | {:.2f}°".format(*off),
            f"FIT: {off[2]:.2f}° with {keys / 200:.1f} keys per pose",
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
    heading("Quality: Blender | Quatkey")
    ripple()
    arcs()
    pole()
