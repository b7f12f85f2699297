"""Starts the Blender application on a virtual screen, with a folder of its own."""

import os
import subprocess
from pathlib import Path


def environment(folder):
    # The bpy wheel leaves OCIO pointing at its own colour configuration.
    inherited = {name: value for name, value in os.environ.items() if name != "OCIO"}
    return inherited | {"BLENDER_USER_RESOURCES": str(folder), "TMPDIR": str(folder)}


def in_window(blender, script, folder, *arguments, size=(1400, 1000)):
    """Run a script that uses window.py. Gives the finished process."""
    screen = ["xvfb-run", "-a", "-s", "-screen 0 {}x{}x24".format(*size), "timeout", "240"]
    here = Path(__file__).parent
    paths = f"import sys; sys.path += {[str(here), str(here.parents[1] / 'examples')]!r}"
    options = ["-p", 0, 0, *size, "--enable-event-simulate", "--python-exit-code", 1]
    options += ["--python-expr", paths, "--python", script, "--", *arguments]
    return subprocess.run(
        [*screen, blender, *map(str, options)],
        env=environment(folder),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
