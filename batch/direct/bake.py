"""A baking tool's command, for a file: what it turns, in which clips, and on which frames."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...curves.keys import CannotEdit
from ...curves.rotation_modes import QUATERNION
from ...documents.file_document import FileClip, FileDocument
from ...language.wording import span
from ...tools.baking.options import BakeOptions
from ...tools.baking.tool import BakingTool
from ...tools.baking.wording import Written, about_all_actions
from ...tools.base.edit import Edit
from ...tools.base.report import Report
from ...tools.base.track import Timing
from .. import bake_choices
from ..motion import whole_span
from ..workers.job import Job
from .baked_keys import Baker
from .scene import FileScene


def why_not(document: FileDocument, job: Job) -> str | None:
    """The reason why only Blender can bake this, if there is one."""
    if job.options.get("new_layer") and not job.output:
        return "only Blender has NLA layers"
    if job.options.get("frames") == "CURRENT":
        return "only Blender has a current frame to pose"
    if not document.clips:
        return "it has no animation to bake into"
    for node in _chosen_nodes(document, job):
        try:
            document.rotation_of(document.clips[0], node)
        except CannotEdit:
            named = document.nodes[node]
            return f'the file itself can hold no rotation for "{named.bone or named.object}"'
    return None


def bake(
    document: FileDocument, tool: BakingTool[Any, Any], job: Job, options: BakeOptions
) -> Report:
    edit = Edit(tool.name, document)
    options = tool.settled(options, Timing().frame)
    cannot_reduce = options.reduce and document.keys_every_frame
    options = replace(options, reduce=False) if cannot_reduce else options
    nodes = _chosen_nodes(document, job)
    objects = list(dict.fromkeys(document.nodes[node].object for node in nodes))
    bake_choices.require_objects_named(tool, job, objects)
    if not nodes:
        raise ValueError(f"There is nothing to {tool.verb}")
    said: list[str] = []
    clips = _chosen_clips(document, objects, job, options)
    for clip in reversed(clips):  # the summary is the first's, which is the one that Blender plays
        first, last = _frame_range(edit, document, clip, nodes, options)
        edit.refuse_if_too_many((last - first + 1) * len(nodes) * QUATERNION.size)
        frames = np.arange(first, last + 1.0)
        baker = Baker(edit, clip, options, frames, Written())
        scene = FileScene(document, clip, edit, baker)
        owners = list(map(scene.owner, nodes))
        edit.report.tracks += len(owners)
        turning = tool.turning(scene, owners, options)
        edit.refuse_if_too_many(len(frames) * len(turning) * QUATERNION.size)
        facts = tool.bake(scene, owners, options, frames)
        said = list(tool.summary(facts, options, frames, baker.written))
    changed = {change.action for change in edit.report.changes}
    said += about_all_actions([clip.name for clip in clips[1:] if clip.name in changed])
    if cannot_reduce:
        said.append("The bake was not reduced, as this format stores every frame")
    return edit.summarise(*said)


def _chosen_nodes(document: FileDocument, job: Job) -> list[int]:
    bones = job.bones or [""]
    found = [
        number
        for number, node in enumerate(document.nodes)
        if node.bone in bones and (not job.objects or node.object in job.objects)
    ]
    return sorted(found, key=lambda node: bones.index(document.nodes[node].bone))


def _chosen_clips(
    document: FileDocument, objects: list[str], job: Job, options: BakeOptions
) -> list[FileClip]:
    """Those that animate these objects. If none does, the bake joins the file's first."""
    bake_choices.require_fitting_flags(job, options.all_actions, options.new_layer)
    found = [
        clip
        for clip in document.clips
        if clip.is_chosen(job.actions)
        if any(track.place.object in objects for track in document.tracks_in(clip))
    ]
    if not options.all_actions:
        bake_choices.require_one_action(job, [clip.name for clip in found], objects[0])
    return found or [document.clips[0]]


def _frame_range(
    edit: Edit, document: FileDocument, clip: FileClip, nodes: list[int], options: BakeOptions
) -> tuple[int, int]:
    """In whole frames, as far as the file can hold them."""
    start, end = clip.start, clip.end
    if options.frames == "CUSTOM":
        start, end = options.frame_start, options.frame_end
    elif options.frames == "SCENE":
        start, end = document.scene_range()
    elif options.frames == "SELECTED":  # every key of an imported file is
        own = [t for t in document.tracks_in(clip) if document.skeleton.node_at(t.place) in nodes]
        keyed = [keys.frames for track, keys in edit.readable(own) if track.is_rotation]
        if keyed:
            start, end = min(each[0] for each in keyed), max(each[-1] for each in keyed)
    earliest, latest = (clip.start, clip.end) if document.keys_every_frame else (0, end)
    first, last = whole_span(max(start, earliest), min(end, latest))
    if last < first:
        raise ValueError(f"the range lies outside its clip, which has {span(clip.start, clip.end)}")
    return first, last
