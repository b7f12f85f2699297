"""Which way a file goes: edited directly, or through Blender. Each way is imported when needed."""

import importlib
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..documents.files import GLTF, VRM
from .job import BLENDER, DIRECT, Job, NeedsBlender, Outcome

_FORMATS = {
    ".bvh": "BVH",
    ".fbx": "FBX",
    **dict.fromkeys(GLTF, "glTF"),
}  # that can be edited directly

Result = TypeVar("Result")


def is_direct(job: Job) -> bool:
    """Going by its formats and flags."""
    kind = _FORMATS.get(Path(job.input).suffix.lower())
    keeps_format = not job.target or _FORMATS.get(job.target) == kind
    return kind is not None and keeps_format and not job.via_blender


def without_blender(job: Job) -> Outcome | NeedsBlender:
    if not is_direct(job):
        return NeedsBlender()
    from .direct.process import process

    result = _attempted(process, job, str)
    if isinstance(result, Outcome):
        result.via = DIRECT
    return result


def either_way(job: Job) -> Outcome:
    """Only a worker may call this, since Blender can crash."""
    result = without_blender(job)
    if isinstance(result, Outcome):
        return result
    why = f", as {result.cause}" if result.cause else ""
    if job.target in VRM:
        lacking = f"Blender cannot write a {job.target}'s extensions. Write a .glb"
        return Outcome.failure(job, f"it has to go through Blender{why}. {lacking}")
    try:
        importlib.import_module("bpy")
    except ImportError as error:
        missing = f"Blender's Python module, bpy, does not load: {error}"
        return Outcome.failure(job, f"it has to go through Blender{why}. {missing}")
    from .via_blender.formats import last_line
    from .via_blender.process import process

    outcome = _attempted(process, job, last_line)
    outcome.via = BLENDER
    if result.cause:
        outcome.warnings.insert(0, f"it went through Blender, as {result.cause}")
    return outcome


def _attempted(
    process: Callable[[Job], Result], job: Job, explain: Callable[[Exception], str]
) -> Result | Outcome:
    """Whatever goes wrong fails this file alone."""
    try:
        return process(job)
    except MemoryError:
        return Outcome.failure(job, "there is not enough memory for it")
    except (ValueError, OSError, RuntimeError) as error:
        return Outcome.failure(job, explain(error))
    except Exception as error:  # a fault of ours, or of an importer
        where = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{error!r} in {Path(where.filename).name}, line {where.lineno}"
        return Outcome.failure(job, f"unexpected {cause}")
