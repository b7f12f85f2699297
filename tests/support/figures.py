"""A small character, as a glTF and as a BVH, in which no axis lies as another does."""

from pathlib import Path

import numpy as np
from gltf_builder import Builder
from scipy.spatial.transform import Rotation

SECONDS = np.arange(0, 49, 4) / 24
_JOINTS = [1, 2, 3, 4]

_SKELETON = """HIERARCHY
ROOT Hips
{
 OFFSET 0 0 0
 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
 JOINT Head
 {
  OFFSET 0.3 2 0.2
  CHANNELS 3 Zrotation Yrotation Xrotation
  End Site
  {
   OFFSET 0.2 1 -0.3
  }
 }
 JOINT Leg
 {
  OFFSET 0.5 -0.5 0
  CHANNELS 3 Yrotation Xrotation Zrotation
  End Site
  {
   OFFSET 0 -2 0
  }
 }
}
MOTION
Frames: 40
Frame Time: 0.0333333
"""


def capture():
    t = np.arange(40)[:, None]
    angles = 25 * np.sin(t / np.arange(7, 16) + np.arange(9))
    rows = np.hstack([t * [0.1, 0, 0.02] + [1, 3, -6], angles])
    path = Path("in.bvh")
    path.write_text(_SKELETON + "".join(" ".join(f"{v:.4f}" for v in row) + "\n" for row in rows))
    return path


def figure(interpolation="LINEAR"):
    """In "Walk" all move but Tail, which is a bone; in "Nod" only Head does."""
    built = Builder("Rig", "Hips", "Spine", "Head", "Tail", "Ball", "Camera", "Prop", "Skin")
    nodes = built.json["nodes"]
    built.json["scenes"] = [{"nodes": [0, 5, 6, 7, 8]}]
    nodes[0]["children"], nodes[1]["children"], nodes[2]["children"] = [1], [2, 4], [3]
    places = [(0, 0, 0), (0, 1, 0), (0, 0.4, 0.1), (0, 0.5, 0), (0, 0, -0.3), (2, 2, 3), (4, 1, 0)]
    for number, place in enumerate([*places, (-2, 0, 1)]):
        nodes[number] |= {"translation": place, "rotation": _turned(number, 0)[0].tolist()}
    nodes[0]["rotation"] = Rotation.from_euler("y", 0.5).as_quat().tolist()
    nodes[6]["camera"] = built.append(
        "cameras", {"type": "perspective", "perspective": {"yfov": 0.7, "znear": 0.1}}
    )
    _add_meshes(built)

    def key(node, path, values, clip="Walk"):
        if interpolation == "CUBICSPLINE":
            slopes = np.gradient(values, SECONDS, axis=0)
            values = np.stack([slopes, values, slopes], axis=1).reshape(3 * len(values), -1)
        built.channel(node, path, SECONDS, values, interpolation, clip)

    for node in (1, 2, 3, 6, 7):
        key(node, "rotation", _turned(node, SECONDS))
    key(1, "translation", np.outer(SECONDS, [0, 0, 1]) + places[1])
    key(5, "translation", np.outer(SECONDS, [-1, 0.5, 1]) + places[5])
    key(3, "rotation", _turned(9, SECONDS), "Nod")
    return built


def _turned(seed, seconds):
    phases = np.outer(seconds, [1.3, 2.1, 1.7]) + seed * np.array([1.0, 2.3, 4.1])
    return Rotation.from_rotvec(0.3 * np.sin(phases)).as_quat()


def _add_meshes(built):
    """A skin that was bound in another pose than the nodes have, and a prop held at one end."""
    nodes = built.json["nodes"]
    corners = {"POSITION": built.accessor([[0, 0, 0], [0.2, 1.5, 0], [0, 0.1, 0.9]])}
    nodes[7]["mesh"] = built.append("meshes", {"primitives": [{"attributes": corners}]})
    joints = built.accessor(np.zeros((3, 4)), component="u1")
    del built.json["accessors"][joints]["normalized"]
    skinned = corners | {"JOINTS_0": joints, "WEIGHTS_0": built.accessor([[1, 0, 0, 0]] * 3)}
    nodes[8]["mesh"] = built.append("meshes", {"primitives": [{"attributes": skinned}]})
    bound = np.tile(np.eye(4), (len(_JOINTS), 1, 1))
    bound[:, :3, :3] = Rotation.from_quat(_turned(5, np.arange(4))).as_matrix()
    bound[:, :3, 3] = [(0, 1, 0), (0, 1.5, 0), (0, 2.1, 0.1), (0, 1, -0.4)]
    inverses = np.linalg.inv(bound).transpose(0, 2, 1)
    inverses[:, :, 3] = 0, 0, 0, 1  # exactly, as the validator asks
    skin = {"joints": _JOINTS, "skeleton": 0, "inverseBindMatrices": built.accessor(inverses)}
    nodes[8]["skin"] = built.append("skins", skin)
