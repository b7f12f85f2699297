"""Offset: one change of pose, carried through a range."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from math import ceil, degrees, floor
from typing import NamedTuple

import numpy as np

from ...curves.arrays import Frames
from ...curves.evaluate import outer_slopes, play
from ...curves.keys import CannotEdit, Keys
from ...curves.largest_change import largest_change
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.wording import channel_word, key_count, number
from ...skeleton.travel import Mover, root_among
from ..base.advice import ALL_FRAMES, WHOLE_POSE, Advice, advised, briefly, paragraph
from ..base.edit import Edit
from ..base.helper_history import CARRIED_ALONG
from ..base.report import Report, extent
from ..base.slider import Travel
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from ..base.track import Posed, TrackData, TrackName
from .carry import Carried, Request, carry
from .change import SAMPLES_PER_FRAME, Spaces, change_of, heading_of, with_turned_path
from .fade import Fade, fades_of, posed_frame
from .options import OffsetOptions

_MOST_SAMPLED_FRAMES = 100_000  # the scene is played three times for each
_SAME_POSE = 1e-4  # radians or units, between the ends of a loop
_IN_BONE_SPACE = Advice(say("Use Bone Space"), {"space": "BONE"})


class Facts(NamedTuple):
    added_frames: int
    misses_pose: bool  # whether the frame that was posed lies outside the range
    cut_blend: bool  # whether a blend was shortened, so as not to reach that frame


class _Job(NamedTuple):
    track: TrackData
    posed: Posed | None
    fades: list[Fade]
    heading: float = 0.0  # by which the path of a root's location is to turn


class Offset(TrackTool[OffsetOptions, Facts]):
    """The change is the pose that is not yet keyed on the current frame, or an angle and an axis.

    Each bone carries its own part of it, so the turns of a chain add up as they do in the pose.
    """

    name = "offset"
    label = "Offset"
    description = "Carry a change of pose that is not keyed through the animation"
    command_help = "turn the animation by an angle about an axis"
    options = OffsetOptions
    slider = "strength"

    def travel(self, options: OffsetOptions) -> Travel:
        return super().travel(options)._replace(start=1.0)  # the pose that is on screen

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: OffsetOptions
    ) -> list[Facts]:
        """All poses and spaces are read before the first write, which would change them."""
        editable = list(edit.editable(tracks))
        jobs = _jobs(edit, editable, options)
        spaces: dict[TrackData, Spaces] = {}
        if options.space == "WORLD":
            jobs, spaces = _with_spaces(edit, jobs)
            turning = _turning_paths(edit, editable, jobs, spaces, options)
            path_jobs, path_spaces = _with_spaces(edit, turning)
            jobs = [job for job in jobs if job.track not in path_spaces] + path_jobs
            spaces |= path_spaces
        facts: list[Facts] = []
        for job in jobs:
            with edit.skipping(job.track):
                facts += self.apply(edit, job.track, _solve(job, options, spaces.get(job.track)))
        return facts

    def summary(self, report: Report, facts: list[Facts], options: OffsetOptions) -> Iterator[str]:
        if not report.changes:
            yield _why_nothing_changed(report, facts, options)
            return
        turn = max(change.degrees or 0 for change in report.changes)
        done = say("Offset {extent}", extent=extent(report.changes))
        if turn:
            done = say("{done} by up to {angle}°", done=done, angle=number(turn))
        if options.angle:
            done = say("{done} about {axis}", done=done, axis=options.axis)
        if added := sum(each.added_frames for each in facts):
            yield briefly(done, say("{done}, adding {keys}", done=done, keys=key_count(added)))
        else:
            yield briefly(done, say("{done}, with no new keys", done=done))
        if any(each.misses_pose for each in facts):
            yield say("The current frame is outside the range, so it plays as before")
        if any(each.cut_blend for each in facts):
            yield say("A blend was shortened, so that the current frame has the whole pose")
        yield report.repaired


def _why_nothing_changed(report: Report, facts: list[Facts], options: OffsetOptions) -> str:
    if facts or report.skipped:
        return say("Nothing was offset")
    if options.frames == "SELECTED":
        return briefly(
            say("Select two keys, and change the pose first"),
            say("Nothing to offset: select two neighbouring keys, and change the pose unkeyed"),
        )
    if options.angle:
        return say("Nothing to offset: an angle turns only what has rotation keys")
    how = say("Nothing to offset: change the pose without keying it, or give an angle")
    if options.is_whole_pose:
        return how
    return advised(paragraph(how, say("Whole Pose takes in location and scale")), WHOLE_POSE)


def _jobs(edit: Edit, tracks: list[TrackData], options: OffsetOptions) -> list[_Job]:
    """The tracks that there is a change for, and a range to carry it through."""
    jobs = []
    for track in tracks:
        with edit.skipping(track):
            posed = None if options.angle else edit.document.posed(track, tracks)
            if (posed or (options.angle and track.is_rotation)) and len(track.keys):
                fades = fades_of(track, options, posed_frame(track) if posed else None)
                jobs += [_Job(track, posed, fades)] if fades else []
    return jobs


def _turning_paths(
    edit: Edit,
    tracks: list[TrackData],
    jobs: list[_Job],
    spaces: dict[TrackData, Spaces],
    options: OffsetOptions,
) -> list[_Job]:
    """Those for the locations of a root that is turned, and of any controls turned along with it.

    A hand or a foot that is turned alone keeps to its path, and so does a camera.
    """
    locations = {track.place: track for track in tracks if track.mode is LOCATION}
    moves = {job.track: job.posed for job in jobs}
    by_turn: dict[Hashable, dict[Mover, _Job]] = defaultdict(dict)
    for turn in (job for job in jobs if job.track.is_rotation and not job.track.is_camera):
        track = locations.get(replace(turn.track.place, channel=LOCATION.channel))
        heading = heading_of(turn.track, turn.posed, options, spaces[turn.track])
        if track and abs(heading) > _SAME_POSE and (mover := edit.document.mover_of(track)):
            posed = moves.get(track)
            if turn.posed and not posed:
                here = track.value_now()
                posed = Posed(here, here)
            if fades := fades_of(track, options, posed_frame(track) if posed else None):
                alike = track.place.object, track.place.action, round(degrees(heading))
                by_turn[alike][mover] = _Job(track, posed, fades, heading)
    return [job for alike in by_turn.values() if root_among(list(alike)) for job in alike.values()]


def _with_spaces(edit: Edit, jobs: list[_Job]) -> tuple[list[_Job], dict[TrackData, Spaces]]:
    """Less the jobs that have no place in the world. Only turns and moves have a direction."""
    directed = (job for job in jobs if job.track.is_rotation or job.track.mode is LOCATION)
    wanted = {job.track: _frames_to_sample(job) for job in directed}
    sampled = edit.document.spaces(wanted)
    kept, spaces = [], {}
    for job in jobs:
        with edit.skipping(job.track):
            if job.track in wanted:
                if job.posed and not job.posed.is_showing:
                    raise CannotEdit(
                        advised(
                            say(
                                "its action is not the active one, in which it was posed. "
                                "Use Bone or Parent space, or an angle"
                            ),
                            _IN_BONE_SPACE,
                        )
                    )
                matrices = sampled[job.track]
                if isinstance(matrices, CannotEdit):
                    raise matrices
                frames = wanted[job.track]
                spaces[job.track] = Spaces(frames[:-1], matrices[..., :-1], matrices[..., -1:])
            kept.append(job)
    return kept, spaces


def _frames_to_sample(job: _Job) -> Frames:
    """Of the action: the scene's frames over the range, their thirds, and then the posed one."""
    clock = job.track.clock
    start, end = clock.scene_span(job.fades[0].stretch.start, job.fades[-1].stretch.end)
    if end - start > _MOST_SAMPLED_FRAMES:
        raise ValueError(
            say(
                "World space has to play {frames:,.0f} frames, and the limit is "
                "{limit:,}. Use a shorter range, or another space",
                frames=end - start,
                limit=_MOST_SAMPLED_FRAMES,
            )
        )
    first = floor(start)
    last = max(ceil(end), first + 1)
    thirds = np.linspace(first, last, (last - first) * SAMPLES_PER_FRAME + 1)
    return np.append(np.sort(clock.to_action(thirds)), posed_frame(job.track))


def _solve(job: _Job, options: OffsetOptions, spaces: Spaces | None) -> Solution[Facts]:
    track, posed, fades, heading = job
    if not options.strength:  # a copy is written, and that takes the unkeyed pose off the screen
        unchanged = Facts(0, misses_pose=False, cut_blend=False)
        keys = track.keys.copy()
        return Solution(keys, poses=bool(posed), handles=Handles.SHAPED, facts=unchanged)
    frame = posed_frame(track) if posed else None
    change = change_of(track, posed, options, spaces)
    if heading and spaces:
        pivot = posed.keyed if posed else play(track.keys, np.array([fades[0].range.start]))
        change = with_turned_path(change, heading, pivot, spaces)
    request = Request(change, options.strength, options.tolerance, frame, track.is_kept)
    carried = carry(track.keys, fades, request)
    keys = carried.repair.keys
    if lock := track.broken_lock(play(track.keys, keys.frames), keys.values):
        raise CannotEdit(
            say(
                "its {axis} {channel} is locked. Unlock it, or choose another space",
                axis=lock,
                channel=channel_word(track.mode.channel),
            )
        )
    facts = Facts(
        added_frames=len(keys) - len(track.keys),
        misses_pose=frame is not None and not any(fade.covers(frame) for fade in fades),
        cut_blend=fades != fades_of(track, options, None),
    )
    return Solution(
        keys,
        carried.repair if track.is_rotation else None,
        _moved(track.keys, carried),
        ranged=options.is_ranged,
        poses=bool(posed),
        warnings=list(_warnings(track, carried, options)),
        # Smooth's curve turns with its keys. Any other shape has to be held.
        handles=Handles.LOOSE if carried.is_exact else Handles.SHAPED,
        facts=facts,
        smoothing=CARRIED_ALONG,
    )


def _moved(before: Keys, carried: Carried) -> Moved:
    after = carried.repair.keys
    if len(after) == 1:
        return Moved(float(after.mode.apart(before.values, after.values)[0]), after.frames[0])
    return Moved(*largest_change(before, after, carried.repair.flips))


def _warnings(track: TrackData, carried: Carried, options: OffsetOptions) -> Iterator[str]:
    old, new = track.keys, carried.repair.keys
    if carried.error > 1 and track.is_rotation:
        off = number(degrees(carried.error * options.tolerance))
        remedy = (
            say("Convert it to quaternions") if track.mode.angle_count else say("Use longer blends")
        )
        yield paragraph(say("its curves follow the offset only to {angle}°", angle=off), remedy)
    was, now = (k.mode.apart(k.values[:, :1], k.values[:, -1:])[0] for k in (old, new))
    if track.loops and was < _SAME_POSE < now:
        yield advised(
            say("its loop no longer ends on its first pose. Offset all of it, or blend in and out"),
            ALL_FRAMES,
        )
    if _extrapolates_astray(track, new):
        yield say("linear extrapolation of its angles cannot carry the offset on. Key further out")


def _extrapolates_astray(track: TrackData, new: Keys) -> bool:
    """Past an end that was offset, straight curves turn steadily only if a single angle moves."""
    if track.repeats or not (track.is_rotation and track.mode.angle_count and new.keyed.all()):
        return False
    ends = new.frames[[0, -1]]
    is_offset = new.mode.apart(play(track.keys, ends), play(new, ends)) > _SAME_POSE
    return bool(((np.abs(outer_slopes(new)) > _SAME_POSE).sum(axis=1) > 1)[is_offset].any())
