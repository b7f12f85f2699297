"""Makes the manual's pictures from the demo rig. The screenshots need BLENDER, and xvfb-run."""

import os
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path += [
    str(ROOT),
    str(ROOT / "examples"),
    str(ROOT / "tests"),
    str(ROOT / "tests" / "support"),
]

import animations  # noqa: E402
import quatkey  # noqa: E402
from ui.launch import in_window  # noqa: E402

from make import build_zip  # noqa: E402


def animate():
    quatkey.register()  # Keep Smooth works through its handlers
    try:
        animations.keep_smooth(HERE / "keep_smooth.gif")
        animations.overlap(HERE / "overlap.gif")
        animations.plant(HERE / "plant.gif")
    finally:
        quatkey.unregister()


def screenshots(blender):
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, "quatkey.zip")
        build_zip(sys.executable, extension)
        script = HERE / "screenshots.py"
        done = in_window(blender, script, folder, extension, HERE, size=(1920, 1080))
        if done.returncode:
            sys.exit(done.stdout)
        steps = [Image.open(path).convert("RGB") for path in sorted(Path(folder).glob("arc_*.png"))]
        held = [*steps[:1] * 10, *(each for each in steps for _ in range(2)), *steps[-1:] * 16]
        animations.save(HERE / "arc.gif", held)


if __name__ == "__main__":
    animate()
    if "BLENDER" not in os.environ:
        sys.exit("Set BLENDER to the application to make the screenshots too")
    screenshots(os.environ["BLENDER"])
