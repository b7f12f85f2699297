"""What a job does with a file once that is open, directly or in Blender."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from ..language.wording import quoted_list
from ..skeleton.owner import Place
from ..tools import TOOLS
from ..tools.baking.tool import BakingTool
from ..tools.base.report import Report
from ..tools.base.tool import TrackTool
from ..tools.base.track import TrackName
from .commands import steps_for, with_defaults
from .job import Job, Outcome
from .patterns import Places
from .speeds import Speeds, most_changed

# These formats fix the rotation mode for good. An FBX states what an axis without a curve plays.
_BEYOND_MENDING = {".bvh": ["gimbal"], ".fbx": ["gimbal", "missing_curve"]}
Name = TypeVar("Name", bound=TrackName)


class OpenFile(ABC):
    """A job's input, and the part of it that --object, --action and --bone choose."""

    warnings: list[str]  # from reading it
    # The chosen rotations, and the locations and scales of chosen owners that have no rotation.
    tracks: Sequence[TrackName]

    @abstractmethod
    def run(self, step: str, tracks: Sequence[Any], keywords: dict[str, Any]) -> list[Report]:
        """One of a command's steps, on some of `tracks`, with the options that are its own."""

    @abstractmethod
    def speeds(self) -> Speeds:
        """The speeds of the chosen rotations, as they play now."""

    @abstractmethod
    def finish(self, outcome: Outcome, reports: Sequence[Report]) -> None:
        """Say in `outcome` what the output holds, and write that unless the run is dry.

        Nothing more may be asked of the file afterwards.
        """


def run_steps(job: Job, file: OpenFile) -> Outcome:
    outcome = Outcome(job.input, job.output, warnings=list(file.warnings))
    speeds_before = file.speeds() if job.plot else {}
    reports = list(_reports(job, file))
    if job.plot:
        outcome.curves = most_changed(speeds_before, file.speeds())
    try:
        file.finish(outcome, reports)
    except OSError as error:
        return Outcome.unwritten(job, error)
    return outcome


def _reports(job: Job, file: OpenFile) -> Iterator[Report]:
    for step, declared in steps_for(job.command, job.target).items():
        own = {each.name for each in fields(declared)}
        # Only a tool that takes track after track can have other options for some of them.
        is_by_track = isinstance(TOOLS.get(step), TrackTool)
        groups = grouped(file.tracks, job) if is_by_track else [(job.options, list(file.tracks))]
        for options, tracks in groups:
            keywords = {
                name: value
                for name, value in with_defaults(job.command, options).items()
                if name in own
            }
            if step == "check":  # not in the job, so that a baseline's entries for them are gone
                beyond = _BEYOND_MENDING.get(Path(job.input).suffix.lower(), [])
                keywords["ignore"] = [*keywords.get("ignore", ()), *beyond]
            yield from file.run(step, tracks, keywords)


def with_owners_found(job: Job, bones: Mapping[str, Sequence[str]]) -> Job:
    """Checks --object and --bone against a file's `bones`, which are by object.

    Where there are none, as in a glTF without a skin, objects are the joints that --bone names.
    """
    require_names("object", job.objects, bones)
    present = [bone for name in job.objects or bones for bone in bones[name]]
    require_names("bone", job.bones, present or [name for name in bones if not bones[name]])
    return replace(job, objects=job.bones, bones=[]) if job.bones and not present else job


def require_names(kind: str, wanted: list[str], present: Iterable[str]) -> None:
    """`kind` is "object", "action" or "bone"."""
    if not wanted:
        return
    names = list(dict.fromkeys(present))
    for name in wanted:
        if name not in names:
            there = f"It has {quoted_list(names)}" if names else "It has none"
            raise ValueError(f'it has no {kind} "{name}". {there}')


def options_at(place: Place, job: Job) -> dict[str, Any]:
    options = dict(job.options)
    for override in job.overrides:
        if Places(override["objects"], override["clips"], override["bones"]).hold(place):
            options |= override["options"]
    return options


def grouped(tracks: Iterable[Name], job: Job) -> list[tuple[dict[str, Any], list[Name]]]:
    """Each set of options, with the tracks that it is for. There is always one at least."""
    if not job.overrides:
        return [(job.options, list(tracks))]
    groups: dict[str, tuple[dict[str, Any], list[Name]]] = {}
    for track in tracks:
        options = options_at(track.place, job)
        groups.setdefault(repr(sorted(options.items())), (options, []))[1].append(track)
    return list(groups.values()) or [(job.options, [])]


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
