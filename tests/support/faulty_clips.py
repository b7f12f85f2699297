"""Small clips with faults where a test wants them. They need no Blender."""

import json
from pathlib import Path

import numpy as np

HIERARCHY = """HIERARCHY
ROOT Hips
{
 OFFSET 0 0 0
 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
 JOINT Leg
 {
  OFFSET 0.5 -1.5 0
  CHANNELS 3 Zrotation Xrotation Yrotation
  End Site
  {
   OFFSET 0 -2 0
  }
 }
}
MOTION
"""
FRAMES = 80


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def capture(name, hips=None, leg=None, held=0):
    """`hips` and `leg` are glitches, as degrees by row. `held` rows are put before the rest."""
    rows = np.zeros((FRAMES, 9))
    rows[:, 3] = rows[:, 6] = 40 + 10 * np.sin(np.arange(FRAMES) / 12)
    for column, glitches in ((3, hips), (6, leg)):
        for row, degrees in (glitches or {}).items():
            rows[row, column] += degrees
    rows = np.vstack([rows[[0] * held], rows])
    text = "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in rows)
    write(name, f"{HIERARCHY}Frames: {len(rows)}\nFrame Time: 0.0333333\n{text}")


def turntable(name, glitch=0, node="Table"):
    """A .gltf with a buffer and an image beside it. Its JSON is the same for any `glitch`."""
    path = Path(name)
    halves = np.radians(40 + np.arange(FRAMES) + glitch * (np.arange(FRAMES) == 30)) / 2
    quats = np.stack([0 * halves, np.sin(halves), 0 * halves, np.cos(halves)], axis=1)
    times = (np.arange(FRAMES) / 30).astype("<f4")
    accessor = {"bufferView": 0, "componentType": 5126, "count": FRAMES}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": node}],
        "images": [{"uri": "wood.png"}],
        "buffers": [{"uri": f"{path.stem}.bin", "byteLength": 20 * FRAMES}],
        "bufferViews": [{"buffer": 0, "byteLength": 20 * FRAMES}],
        "accessors": [
            accessor | {"type": "SCALAR", "min": [0], "max": [float(times[-1])]},
            accessor | {"type": "VEC4", "byteOffset": 4 * FRAMES},
        ],
        "animations": [
            {
                "name": "Turn",
                "samplers": [{"input": 0, "output": 1}],
                "channels": [{"sampler": 0, "target": {"node": 0, "path": "rotation"}}],
            }
        ],
    }
    write(path, json.dumps(document))
    write(path.with_name("wood.png"), "oak")
    path.with_suffix(".bin").write_bytes(times.tobytes() + quats.astype("<f4").tobytes())


def outcome(run, *arguments):
    """The exit status and the JSON of a run in which no file fails."""
    code, printed = run(*arguments, "--json")
    return code, json.loads(printed)
