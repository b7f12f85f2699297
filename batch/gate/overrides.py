"""Gives each track the options that the settings have for its object, clip and bone."""

from collections.abc import Iterable
from typing import Any, TypeVar

from ...skeleton.owner import Place
from ...tools.base.track import TrackName
from ..workers.job import Job
from .patterns import Places

Name = TypeVar("Name", bound=TrackName)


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
