"""Runs the benchmarks: all, or those that are named. docs/benchmarks.md gives the method."""

import platform
import sys

import bpy
import capture
import direct
import keep_smooth
import maths
import numpy as np
import quality
import rigs
import slider
import sparse

import tools

PARTS = {
    "maths": maths.main,
    "tools": tools.main,
    "sparse": sparse.main,
    "keep_smooth": keep_smooth.main,
    "slider": slider.main,
    "rigs": rigs.main,
    "quality": quality.main,
    "capture": capture.main,
    "batch": capture.batch,
    "direct": direct.main,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no benchmark {min(unknown)}. There are: {', '.join(PARTS)}")
    print(f"Blender {bpy.app.version_string}, NumPy {np.__version__}, {platform.machine()}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
