"""Makes the manual's pictures from the demo rig. The screenshots need BLENDER, and xvfb-run."""

import os
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path += [str(ROOT), str(ROOT / "examples"), str(ROOT / "tests")]

import demo  # noqa: E402
import numpy as np  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from ui.launch import in_window  # noqa: E402

from make import build_zip  # noqa: E402


def speeds():
    rig, ball = demo.build()
    bones = {"Arm": "Fix Flips: an arm with one flipped key", "Flail": "Smooth: a steady spin"}
    before = {name: demo.speeds(rig.pose.bones[name]) for name in bones}
    demo.mend(rig, ball)
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    for axes, (name, title) in zip(figure.subplots(1, 2), bones.items(), strict=True):
        frames = np.linspace(demo.START, demo.END, len(before[name]))
        axes.plot(frames, before[name], color="#d95f02", label="Blender")
        axes.plot(frames, demo.speeds(rig.pose.bones[name]), color="#1f77b4", label="Quatkey")
        axes.set(title=title, xlabel="frame", ylabel="degrees a frame")
        axes.legend()
    figure.savefig(HERE / "speed.png", dpi=100)


def screenshots(blender):
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, "quatkey.zip")
        build_zip(sys.executable, extension)
        done = in_window(blender, HERE / "screenshots.py", folder, extension, HERE)
    if done.returncode:
        sys.exit(done.stdout)


if __name__ == "__main__":
    speeds()
    if "BLENDER" not in os.environ:
        sys.exit("Set BLENDER to the application to make the screenshots too")
    screenshots(os.environ["BLENDER"])
