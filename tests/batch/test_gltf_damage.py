"""Whatever is wrong with a glTF's nodes or keys, a command gives a result or a clear message."""

import traceback
from pathlib import Path

import numpy as np
import pytest
import quatkey
from gltf_builder import Builder
from quatkey.documents.gltf.document import open_document
from quatkey.tools import TOOLS
from quatkey.tools.base.tool import run_tool
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.filterwarnings("error")

JUNK = [None, True, -1, 0, 1, 2.0, 0.5, 10**400, 1e300, "", "\ud800", [], [0], [[]], {}, {"a": 1}]
ODD_NUMBERS = [0, -1, 1e-40, 1e-3, 1e6, 3e38, -3e38, np.nan, np.inf]


def rig(random, spoil=lambda numbers: numbers):
    file = Builder("Hip", "Knee", "Body", "Eye")
    hip, knee, body, eye = file.json["nodes"]
    hip |= {"children": [1], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
    knee |= {"translation": [0, 1, 0], "extensions": {"KHR_lights_punctual": {"light": 0}}}
    body |= {"mesh": 0, "skin": 0}
    eye |= {"camera": 0, "matrix": np.eye(4).ravel().tolist()}
    binds = file.accessor([np.eye(4).ravel()] * 2)
    file.json["skins"] = [{"joints": [0, 1], "skeleton": 0, "inverseBindMatrices": binds}]
    file.json["meshes"] = [{"primitives": [{"attributes": {"POSITION": file.accessor(np.eye(3))}}]}]
    for node, path in ((0, "rotation"), (1, "rotation"), (0, "translation")):
        interpolation = str(random.choice(["LINEAR", "STEP", "CUBICSPLINE"]))
        values = random.normal(0, 0.05, (24 if interpolation == "CUBICSPLINE" else 8, 3))
        values = Rotation.from_rotvec(values).as_quat() if path == "rotation" else values
        times, values = (
            file.accessor(np.sort(spoil(np.arange(8) / 30))),
            file.accessor(spoil(values)),
        )
        for accessor in (times, values):
            for bound in ("min", "max"):  # JSON has no NaN
                file.json["accessors"][accessor].pop(bound, None)
        file.channel(node, path, times, values, interpolation)
    return file


def places(part):
    """Each value in the JSON, as what holds it and its key."""
    for key in part if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places(part[key])


def edit(path, tool):
    document = open_document(path)
    tool = TOOLS[tool]
    run_tool(tool, document, document.tracks(), tool.options(channels="ALL"))
    document.save(path.with_stem("out"))


def test_damaged_nodes(tmp_path):
    refusals = []
    for seed in range(150):
        random = np.random.default_rng(seed)
        file = rig(random)
        spots = list(places([file.json[key] for key in ("nodes", "skins", "meshes", "animations")]))
        holder, key = spots[random.integers(len(spots))]
        holder[key] = JUNK[random.integers(len(JUNK))]
        try:
            edit(file.save(tmp_path / "in.glb"), "check")
        except ValueError as error:
            origin = traceback.extract_tb(error.__traceback__)[-1]
            assert origin.line.startswith("raise ValueError(")
            assert Path(origin.filename).is_relative_to(Path(quatkey.__file__).parent)
            refusals.append(seed)
    assert 20 < len(refusals) < 130


@pytest.mark.parametrize("tool", ["check", "smooth", "denoise", "reduce"])
def test_damaged_keys_spoil_only_their_own_tracks(tool, tmp_path):
    for seed in range(25):
        random = np.random.default_rng(seed)

        def spoil(numbers, random=random):
            if random.random() < 0.3:
                numbers[random.integers(len(numbers))] = random.choice(ODD_NUMBERS)
            return numbers

        source = rig(random, spoil).save(tmp_path / "in.glb")
        edit(source, tool)
        assert len(open_document(tmp_path / "out.glb").tracks()) == 2
