"""The Khronos glTF validator, from the npm folder that QUATKEY_NODE names."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

_SCRIPT = """
const fs = require("fs"), path = require("path"), validator = require("gltf-validator");
(async () => {
  const found = [];
  for (const file of JSON.parse(fs.readFileSync(0, "utf8"))) {
    const beside = async (uri) =>
      new Uint8Array(fs.readFileSync(path.join(path.dirname(file), decodeURIComponent(uri))));
    const options = { externalResourceFunction: beside, maxIssues: 0 };
    const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)), options);
    found.push(report.issues.messages);
  }
  console.log(JSON.stringify(found));
})();
"""
_ERROR = 0  # the most severe


def issues(*paths):
    """For each file, the validator's messages: code, severity, pointer and message."""
    folder = os.environ.get("QUATKEY_NODE")
    if not (
        folder and shutil.which("node") and Path(folder, "node_modules/gltf-validator").exists()
    ):
        pytest.skip("QUATKEY_NODE names no folder with the npm package gltf-validator")
    files = json.dumps([str(Path(path).absolute()) for path in paths])
    node = subprocess.run(
        ["node", "-e", _SCRIPT], input=files, cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert node.returncode == 0, node.stderr[-2000:]
    return dict(zip(paths, json.loads(node.stdout), strict=True))


def errors(*paths):
    """What is wrong, for each file that is not valid. So it is empty if all are."""
    found = {
        path: [
            f"{m['code']} {m.get('pointer')}: {m['message']}"
            for m in messages
            if m["severity"] == _ERROR
        ]
        for path, messages in issues(*paths).items()
    }
    return {path: messages for path, messages in found.items() if messages}
