"""The command line on glTF and BVH files, start-up included. It needs QUATKEY_SAMPLES.

The peer is gltf-transform: on the PATH, or installed by npm in the folder QUATKEY_NODE.
"""

import compileall
import json
import os
import shutil
import struct
import sys
import tempfile
from collections import Counter
from pathlib import Path

import quatkey
import scenes
from timing import QUATKEY, heading, least_usage, row, usage

GLBS = "fox.glb", "kaykit_knight.glb"
BVHS = "cmu_131_03_hop.bvh", "cmu_12_01_walk.bvh", "mass_cartwheel.bvh", "pybvh_mixed.bvh"
LIBRARY = "fox.glb", "cmu_12_01_walk.bvh", "kenney.glb", "mass_cartwheel.bvh"
CHECKED = 500
IMPORT = "import bpy; bpy.ops.import_anim.bvh(filepath={!r})"


def find_peer():
    installed = Path(os.environ.get("QUATKEY_NODE", "."), "node_modules", ".bin")
    return shutil.which("gltf-transform", path=installed) or shutil.which("gltf-transform")


def split_glb(path):
    """Its JSON, and its binary chunk."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    return json.loads(data[20 : 20 + length]), data[28 + length :]


def write_glb(path, root, binary):
    root["buffers"][0]["byteLength"] = len(binary)
    text = json.dumps(root, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    head = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON")
    path.write_bytes(head + text + struct.pack("<I4s", len(binary), b"BIN") + binary)
    return path


def keys_in(path):
    """For each path that channels target."""
    root, _ = split_glb(path)
    counts = Counter()
    for animation in root["animations"]:
        for channel in animation["channels"]:
            times = animation["samplers"][channel["sampler"]]["input"]
            counts[channel["target"]["path"]] += root["accessors"][times]["count"]
    return counts


def reduce(path, folder, peer):
    outputs = [folder / f"{name}.glb" for name in ("rotation", "all", "peer")]
    commands = [
        [QUATKEY, "reduce", path, "-o", outputs[0]],
        [QUATKEY, "reduce", path, "-o", outputs[1], "--channels", "all"],
    ]
    if peer:
        commands.append([peer, "resample", path, outputs[2]])
    seconds = [each.seconds for each in least_usage(commands)]
    before = keys_in(path)
    heading(f"Reduce on {path.name}: rotations | --channels all | gltf-transform resample")
    written = outputs[: len(commands)]
    counts = [keys_in(output) for output in written]
    for what, figures in (
        (f"rotation keys, of {before['rotation']:,}", [each["rotation"] for each in counts]),
        (f"all keys, of {before.total():,}", [each.total() for each in counts]),
        (f"kB, of {path.stat().st_size // 1000:,}", [o.stat().st_size // 1000 for o in written]),
    ):
        row(what, " | ".join(f"{figure:,}" for figure in figures))
    row("CPU seconds", " | ".join(f"{each:.2f}" for each in seconds))
    if peer:
        ratios = " | ".join(f"{each / seconds[2]:.2f}x" for each in seconds[:2])
        row("CPU time over the peer's", ratios, "<= 1")


def clean(path, folder):
    code = IMPORT.format(str(path))
    commands = [
        [QUATKEY, "clean", path, "-o", folder / "clean.bvh"],
        [sys.executable, "-c", code],
    ]
    if application := os.environ.get("BLENDER"):
        commands.append([application, "--background", "--factory-startup", "--python-expr", code])
    ours, *blenders = (each.seconds for each in least_usage(commands))
    ratios = " | ".join(f"{ours / each:.2f}x" for each in blenders)
    row(f"{path.name} ({ours:.2f} s)", ratios, "<= 0.5")


def with_large_mesh(path, folder):
    """A copy with 100 MB more that is no animation."""
    root, binary = split_glb(path)
    size = 100_000_000
    root["bufferViews"].append({"buffer": 0, "byteOffset": len(binary), "byteLength": size})
    view = len(root["bufferViews"]) - 1
    accessor = {"bufferView": view, "componentType": 5126, "count": size // 4, "type": "SCALAR"}
    root["accessors"].append(accessor)
    return write_glb(folder / "large_mesh.glb", root, binary + bytes(size))


def with_long_motion(path, folder):
    """A copy that plays 30 times over."""
    lines = path.read_text().splitlines()
    at = next(i for i, line in enumerate(lines) if line.startswith("Frames:"))
    motion = lines[at + 2 :] * 30
    long = folder / "long_motion.bvh"
    long.write_text("\n".join([*lines[:at], f"Frames: {len(motion)}", lines[at + 1], *motion, ""]))
    return long


def memory(command, path, folder):
    idle = usage([sys.executable, "-c", "import numpy"]).megabytes
    peak = usage([QUATKEY, command, path, "-o", folder / f"out{path.suffix}"]).megabytes
    size = path.stat().st_size / 2**20
    row(
        f"{command} {path.name} ({size:.1f} MB, peak {peak:.0f} MB)", f"{(peak - idle) / size:.1f}x"
    )


def check(folder):
    library = folder / "library"
    library.mkdir()
    for index in range(CHECKED):
        name = LIBRARY[index % len(LIBRARY)]
        shutil.copyfile(scenes.sample(name), library / f"{index}_{name}")
    used = usage([QUATKEY, "check", library, "--jobs", "1"], statuses=(0, 1))
    heading(f"Check on {CHECKED} copies of {', '.join(LIBRARY)}")
    minutes = used.seconds * 5000 / CHECKED / 60
    row(f"CPU minutes for 5,000 at this rate (peak {used.megabytes:.0f} MB)", f"{minutes:.1f}")


def over_reduce(path, folder):
    names = "reduce", "clean", "make-loop"
    commands = [[QUATKEY, name, path, "-o", folder / "out.glb"] for name in names]
    least, *others = least_usage(commands, repeats=2)
    for name, used in zip(names[1:], others, strict=True):
        row(f"{name} ({used.seconds:.1f} s)", f"{used.seconds / least.seconds:.1f}x", "<= 3")


def in_place(path, folder):
    command = [QUATKEY, "clean", path, "-o", folder / "out.fbx"]
    ours, blenders = least_usage([command, [*command, "--via-blender"]], repeats=2)
    row(f"{path.name} ({ours.seconds:.1f} s)", f"{ours.seconds / blenders.seconds:.2f}x", "<= 0.5")


def main():
    if not scenes.sample("") or sys.platform != "linux":
        heading("Direct editing: skipped, as it needs QUATKEY_SAMPLES and Linux")
        return
    package = Path(quatkey.__file__).parent
    for part in (
        "batch",
        "curves",
        "documents",
        "language",
        "quatcore",
        "skeleton",
        "tools",
    ):  # as an installation has them
        compileall.compile_dir(package / part, quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        folder, peer = Path(temporary), find_peer()
        if not peer:
            heading("gltf-transform is not installed, so its figures are left out")
        for name in GLBS:
            reduce(scenes.sample(name), folder, peer)
        heading("clean on a BVH, in CPU time over that to start and import it: bpy | BLENDER")
        for name in BVHS:
            clean(scenes.sample(name), folder)
        heading("On kaykit_knight.glb, in CPU time over that of reduce")
        over_reduce(scenes.sample(GLBS[1]), folder)
        heading("clean on an FBX, in CPU time over that with --via-blender")
        for name in ("cmu_49_08.fbx", "pab_run.fbx", "fbx/q_eagle.fbx"):
            in_place(scenes.sample(name), folder)
        heading("Peak memory beyond that of Python with NumPy, over the file's size")
        memory("reduce", scenes.sample(GLBS[1]), folder)
        memory("reduce", with_large_mesh(scenes.sample(GLBS[0]), folder), folder)
        memory("clean", with_long_motion(scenes.sample(BVHS[0]), folder), folder)
        check(folder)
