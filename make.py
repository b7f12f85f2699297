"""Sets up a virtual environment and runs a task in it. The Makefile calls this; Windows users do.

python make.py demo | test | zip | bench | lint | pictures | stubs  [more arguments]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from hashlib import sha256
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("VENV", ROOT / ".venv")).resolve()
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")
# The newest Blender that CI tests on each Python, unless PINS is set: "bpy==4.2.* numpy==1.24.*"
TESTED = ["bpy==4.5.*; python_version < '3.13'", "bpy==5.3.*; python_version >= '3.13'"]
PINS = os.environ.get("PINS", "").split() or TESTED
DEBIAN = (
    "libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxrender1 libxkbcommon0 "
    "libxxf86vm1 libgomp1"
)
EXTRAS = {"test": "[test]", "bench": "[test]", "pictures": "[plot]", "lint": "[lint]"}


def run(*command: object, **more: object) -> None:
    if code := subprocess.call([str(part) for part in command], **{"cwd": ROOT, **more}):  # type: ignore[arg-type]
        sys.exit(code)


def set_up(extra: str) -> None:
    if not BIN.exists():
        if sys.version_info[:2] not in ((3, 11), (3, 13)):
            sys.exit(f"Blender's bpy wheel needs Python 3.11 or 3.13, not {sys.version.split()[0]}")
        if subprocess.call([sys.executable, "-m", "venv", VENV]):
            shutil.rmtree(VENV, ignore_errors=True)
            sys.exit(
                "Python's venv module is missing. On Debian or Ubuntu: apt install python3-venv"
            )
    wanted = (ROOT / "pyproject.toml").read_bytes() + repr((ROOT, extra, PINS)).encode()
    stamp = VENV / f"installed-{sha256(wanted).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing into {VENV.name}; Blender's wheel is a few hundred megabytes", flush=True)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extra}", *PINS)
    probe = subprocess.run([PYTHON, "-c", "import bpy"], capture_output=True, text=True)
    if probe.returncode:
        cause = (probe.stderr.strip().splitlines() or ["it crashes"])[-1]
        sys.exit(f"Blender does not load: {cause}\nOn Debian or Ubuntu: apt install {DEBIAN}")
    stamp.touch()


def build_zip(python: str, target: Path) -> None:
    """With Blender's own builder, which validates the manifest too."""
    ask = "import bpy; print(bpy.utils.system_resource('SCRIPTS'))"
    scripts = subprocess.check_output([python, "-c", ask], text=True).splitlines()[-1]
    builder = Path(scripts, "addons_core", "bl_pkg", "cli", "blender_ext.py")
    target.parent.mkdir(exist_ok=True)
    run(python, builder, "build", "--source-dir", ROOT, "--output-filepath", target)


def lint() -> None:
    run(BIN / "ruff", "check")
    run(BIN / "ruff", "format", "--check")
    with tempfile.TemporaryDirectory() as folder:  # these two want the folder named as the package
        ignored = shutil.ignore_patterns(
            ".*", "tests", "benchmarks", "examples", "docs", "dev", "build", "make.py"
        )
        shutil.copytree(ROOT, Path(folder, "quatkey"), ignore=ignored)
        settings = ROOT / "pyproject.toml"
        run(BIN / "mypy", "--config-file", settings, "-p", "quatkey", cwd=folder)
        run(BIN / "lint-imports", "--config", settings, "--no-cache", cwd=folder)


def main(task: str = "", *arguments: str) -> None:
    scripts = {
        "demo": ["examples/demo.py"],
        "test": ["-m", "pytest"],
        "bench": ["benchmarks/run.py"],
        "pictures": ["docs/pictures/make_pictures.py"],
    }
    if task not in (*scripts, "zip", "lint", "stubs"):
        sys.exit(__doc__)
    set_up(EXTRAS.get(task, ""))
    if task == "zip":
        build_zip(PYTHON, ROOT / "dist" / "quatkey.zip")
    elif task == "lint":
        lint()
    elif task == "stubs":
        run(PYTHON, "dev/write_stub.py")
        run(PYTHON, "dev/write_options.py")
    else:
        run(PYTHON, *scripts[task], *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
