"""Runs any of a command's steps on a file's document."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...curves.keys import CannotEdit
from ...documents.file_document import FileDocument
from ...documents.node_document import NodeClip
from ...documents.node_skeleton import NodeOwner
from ...language.messages import Message
from ...quatcore import rows
from ...skeleton.owner import ROTATION
from ...tools import TOOLS
from ...tools.baking.options import BakeOptions
from ...tools.baking.tool import BakingTool
from ...tools.base.report import Report
from ...tools.base.tool import run_tool
from ...tools.base.track import TrackName
from ..job import Job
from ..steps import require_fitting_flags, require_objects_named, require_one_action

_EULER_MODES = ("BEST_EULER", *rows.EULER_ORDERS)


def why_not(step: str, job: Job, document: FileDocument) -> str | None:
    """The reason why only Blender can do this step, if there is one."""
    if step == "convert" and job.target == ".bvh" and job.options.get("mode") in _EULER_MODES:
        return "another Euler order needs another hierarchy"
    if step == "check" and job.input.lower().endswith(".fbx"):  # a gate must see all of it
        for track in document.every_track():
            if cause := document.why_unread(track):
                return f'"{track.place.name}" cannot be read directly: {cause}'
    tool = TOOLS.get(step)
    return _why_not_baked(document, job, tool) if isinstance(tool, BakingTool) else None


def run_step(
    step: str,
    document: FileDocument,
    tracks: Sequence[TrackName],
    job: Job,
    keywords: dict[str, Any],
) -> Report:
    """`tracks` are those that the job chooses, and `keywords` the step's options."""
    if step == "update_passes":
        return Report(step, Message("no_passes", "There are no passes: only a .blend keeps them"))
    tool = TOOLS[step]
    options = tool.options.from_keywords(keywords)
    selection: Sequence[Any] = tracks
    if isinstance(tool, BakingTool):
        selection = _chosen_owners(document, tool, job, options)
    elif not getattr(options, "is_whole_pose", False):
        selection = [track for track in tracks if track.place.channel == ROTATION]
    report = run_tool(tool, document, selection, options)
    for index, change in enumerate(report.changes):  # scripts get one unit, whichever way it goes
        each = document.keyframes_in_a_key(change.channel)
        before, after = change.keys_before * each, change.keys_after * each
        report.changes[index] = replace(change, keys_before=before, keys_after=after)
    return report


def _why_not_baked(document: FileDocument, job: Job, tool: BakingTool[Any, Any]) -> str | None:
    """The reason why only Blender can bake this, if there is one."""
    if job.options.get("new_layer") and not job.output:
        return "only Blender has NLA layers"
    if job.options.get("frames") == "CURRENT":
        return "only Blender has a current frame to pose"
    if not document.clips:
        return "it has no animation to bake into"
    for node in _chosen_nodes(document, job, tool) if job.bones or not tool.finds_bones else ():
        try:
            document.track_for(document.clips[0], node, ROTATION)
        except CannotEdit as cause:
            named = document.nodes[node]
            return f'"{named.bone or named.object}" cannot be keyed in the file itself: {cause}'
    return None


def _chosen_owners(
    document: FileDocument, tool: BakingTool[Any, Any], job: Job, options: BakeOptions
) -> list[NodeOwner]:
    """The nodes that the job names, in each clip that it is to bake."""
    nodes = _chosen_nodes(document, job, tool)
    objects = list(dict.fromkeys(document.nodes[node].object for node in nodes))
    require_objects_named(tool, job, objects)
    if not nodes:
        raise ValueError(f"There is nothing to {tool.verb}")
    clips = _chosen_clips(document, objects, job, options)
    return [clip.skeleton.owner(node) for clip in clips for node in nodes]


def _chosen_nodes(document: FileDocument, job: Job, tool: BakingTool[Any, Any]) -> list[int]:
    bones = job.bones or [""]
    found = [
        number
        for number, node in enumerate(document.nodes)
        if node.bone in bones and (not job.objects or node.object in job.objects)
        if not tool.finds_bones or node.object in document.tree.rigs
    ]
    return sorted(found, key=lambda node: bones.index(document.nodes[node].bone))


def _chosen_clips(
    document: FileDocument, objects: list[str], job: Job, options: BakeOptions
) -> list[NodeClip]:
    """The clips that animate these objects. If none does, the bake joins the file's first."""
    require_fitting_flags(job, options.all_actions, options.new_layer)
    found = [
        clip
        for clip in document.clips
        if clip.is_chosen(job.actions)
        if any(track.place.object in objects for track in document.tracks_in(clip))
    ]
    if not options.all_actions:
        require_one_action(job, [clip.name for clip in found], objects[0])
    return found or [document.clips[0]]
