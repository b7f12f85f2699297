"""Small files for the command line to work on. Only `save` and `shot` need Blender."""

from pathlib import Path

import numpy as np

SKELETON = """HIERARCHY
ROOT Hüfte
{
 OFFSET 0.0 0.0 0.0
 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
 JOINT Leg
 {
  OFFSET 0.5 -1.5 0.0
  CHANNELS 3 Zrotation Yrotation Xrotation
  End Site
  {
   OFFSET 0.0 -2.0 0.25
  }
 }
}
MOTION
"""


def capture(frames=40):
    t = np.arange(frames)
    rows = [
        0.1 * t,
        3 + 0 * t,
        0 * t,
        20 * np.sin(t / 9),
        t / 4,
        t,
        0 * t,
        9 + 0 * t,
        30 * np.cos(t / 7),
    ]
    text = "".join(" ".join(f"{v:.4f}" for v in row) + "\n" for row in np.transpose(rows))
    return f"{SKELETON}Frames: {frames}\nFrame Time: 0.0166667\n{text}"


def write(name, text=None):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(capture() if text is None else text, encoding="utf-8")


def save(name):
    import bpy

    bpy.ops.wm.save_as_mainfile(filepath=str(Path(name).resolve()))


def shot():
    """A rig with two actions, the second unassigned and flipped, and a target."""
    from stage import Z, armature, assign, key, thing

    rig = armature("Body", "Head")
    for name, keys in (("Nod", {1: Z(10), 11: -Z(20)}), ("Idle", {1: Z(0), 21: Z(30)})):
        assign(rig, None)
        key(rig.pose.bones["Body"], keys)
        rig.animation_data.action.name, rig.animation_data.action.use_fake_user = name, True
    thing("Target", location=(3, -3, 2))
    save("shot.blend")
