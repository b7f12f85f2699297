"""What a baking tool's command must be told, whichever way its file is opened."""

from typing import Any

from ..language.wording import quoted_list
from ..tools.baking.tool import BakingTool
from .job import Job


def require_objects_named(tool: BakingTool[Any, Any], job: Job, objects: list[str]) -> None:
    """`objects` are those that have the job's bones."""
    if len(objects) > 1 and not job.objects:
        names = quoted_list(objects)
        raise ValueError(f"say which of {names} to {tool.verb}, with --object")


def require_fitting_flags(job: Job, all_actions: bool, new_layer: bool) -> None:
    if all_actions and job.actions:
        raise ValueError("give --all-actions or --action, but not both")
    is_exported = job.output and not job.output.lower().endswith(".blend")
    if new_layer and (job.actions or is_exported):
        raise ValueError("--new-layer needs a .blend as its output, and takes no --action")


def require_one_action(job: Job, actions: list[str], object_name: str) -> None:
    """`actions` are those of the job's that animate the object."""
    if len(actions) > 1:
        names = quoted_list(actions)
        raise ValueError(f"it has several actions: choose one of {names} with --action")
    if job.actions and not actions:
        raise ValueError(f'the action "{job.actions[0]}" does not animate "{object_name}"')
