"""Offset: one change of pose, carried through a range."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import degrees
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...curves.arrays import Frames
from ...curves.evaluate import outer_slopes, play
from ...curves.keys import CannotEdit, Keys
from ...curves.largest_change import largest_change
from ...curves.value_kind import LOCATION
from ...language import say
from ...language.messages import Advice, Message
from ...language.wording import key_count, number
from ...skeleton.travel import root_among
from ..base.advice import ALL_FRAMES, WHOLE_POSE
from ..base.edit import Edit
from ..base.helper_history import CARRIED_ALONG
from ..base.report import Report, extent
from ..base.slider import SliderRange
from ..base.solution import Handles, Moved, Solution
from ..base.tool import TrackTool
from ..base.track import Posed, TrackData, TrackName, require_unlocked
from ..feet.keeping import keeping_feet
from .carry import Carried, Request, carry
from .change import (
    PoseChange,
    Spaces,
    change_of,
    change_under_leaders,
    heading_of,
    with_turned_path,
)
from .fade import Fade, fades_of, posed_frame
from .options import OffsetOptions
from .world import frames_to_sample, spaces_of

_SAME_POSE = 1e-4  # radians or units, between the ends of a loop
# A slider's previews share their readings, and so play the scene for the first alone.
_sampled: WeakKeyDictionary[TrackData, Spaces] = WeakKeyDictionary()
_LEAST_TOLERANCE = OffsetOptions.declared()["tolerance"].low
_NOT_ACTIVE = Message(
    "not_active",
    "its action is not the active one, in which it was posed",
    "Use Bone or Parent space, or an angle",
    advice=Advice(say("Use Bone Space"), {"space": "BONE"}),
)


class Facts(NamedTuple):
    added_frames: int
    misses_pose: bool  # whether the frame that was posed lies outside the range
    cut_blend: bool  # whether a blend was shortened, so as not to reach that frame


class _Job(NamedTuple):
    track: TrackData
    posed: Posed | None
    fades: list[Fade]
    heading: float = 0.0  # by which the path of a root's location is to turn
    spaces: Spaces | None = None  # in World space, before any track is offset
    led_spaces: Spaces | None = None  # and after its leaders are, if they carry it loosely


class Offset(TrackTool[OffsetOptions, Facts]):
    """The change is the pose that is not yet keyed on the current frame, or an angle and an axis.

    Each bone carries its own part of it, so the turns of a chain add up as they do in the pose.
    """

    name = "offset"
    label = "Offset"
    description = "Carry a change of pose that is not keyed through the animation"
    command_help = "turn the animation by an angle about an axis"
    options = OffsetOptions
    slider, idle_at = "strength", 0.0

    def slider_range(self, options: OffsetOptions) -> SliderRange:
        return super().slider_range(options)._replace(start=1.0)  # the pose that is on screen

    def solve_all(
        self, edit: Edit, tracks: Sequence[TrackName], options: OffsetOptions
    ) -> list[Facts]:
        """All poses and spaces are read before the first write, which would change them."""
        editable = list(edit.editable(tracks))
        jobs = _jobs(edit, editable, options)
        with keeping_feet(edit, [job.track for job in jobs], options.keep_planted, stays=True):
            return self._carry(edit, editable, jobs, options)

    def _carry(
        self, edit: Edit, editable: list[TrackData], jobs: list[_Job], options: OffsetOptions
    ) -> list[Facts]:
        rounds = [jobs]
        if options.space == "WORLD":
            jobs = _in_world(edit, jobs)
            paths = _in_world(edit, _turning_paths(edit, editable, jobs, options))
            jobs = [job for job in jobs if all(job.track is not path.track for path in paths)]
            rounds = _leaders_first(jobs + paths, options)
        facts: list[Facts] = []
        for done, alike in enumerate(rounds):
            led = spaces_of(edit, _frames_of(alike)) if done else {}
            for job in alike:
                with edit.skipping(job.track):
                    solution = _solve(job._replace(led_spaces=led.get(job.track)), options)
                    facts += self.apply(edit, job.track, solution)
                    if job.track.keys.one_interpolation:  # the file adds keys of its own
                        added = len(edit.document.read_back(job.track)) - len(job.track.keys)
                        facts[-1] = facts[-1]._replace(added_frames=max(added, 0))
        return facts

    def describe(self, report: Report, facts: list[Facts], options: OffsetOptions) -> Iterator[str]:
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
            yield Message(
                "offset", "{done}, adding {keys}", done=done, keys=key_count(added), short=done
            )
        else:
            yield Message("offset", "{done}, with no new keys", done=done, short=done)
        if any(each.misses_pose for each in facts):
            yield Message(
                "pose_outside_range",
                "The current frame is outside the range, so it plays as before",
            )
        if any(each.cut_blend for each in facts):
            yield Message(
                "blend_shortened",
                "A blend was shortened, so that the current frame has the whole pose",
            )
        yield report.repaired


def _why_nothing_changed(report: Report, facts: list[Facts], options: OffsetOptions) -> str:
    if facts or report.skipped:
        return Message("nothing_offset", "Nothing was offset")
    if options.frames == "SELECTED":
        return Message(
            "nothing_posed",
            "Nothing to offset: select two neighbouring keys, and change the pose unkeyed",
            short="Select two keys, and change the pose first",
        )
    if options.angle:
        return Message(
            "no_rotation_keys", "Nothing to offset: an angle turns only what has rotation keys"
        )
    how = Message(
        "nothing_posed", "Nothing to offset: change the pose without keying it, or give an angle"
    )
    if options.is_whole_pose:
        return how
    return how.with_remedy(say("Whole Pose takes in location and scale"), WHOLE_POSE)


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


def _in_world(edit: Edit, jobs: list[_Job]) -> list[_Job]:
    """The jobs with their spaces, less those that have no place in the world."""
    hidden = [job for job in jobs if job.posed and not job.posed.is_showing and _is_directed(job)]
    for job in hidden:
        edit.skip(job.track, CannotEdit(_NOT_ACTIVE))
    jobs = [job for job in jobs if all(job is not each for each in hidden)]
    _sampled.update(spaces_of(edit, _frames_of(job for job in jobs if job.track not in _sampled)))
    placed = (job._replace(spaces=_sampled.get(job.track)) for job in jobs)
    return [job for job in placed if job.spaces or not _is_directed(job)]


def _is_directed(job: _Job) -> bool:
    return job.track.is_rotation or job.track.mode is LOCATION


def _frames_of(jobs: Iterable[_Job]) -> dict[TrackData, Frames]:
    return {job.track: frames_to_sample(job.track, job.fades) for job in jobs if _is_directed(job)}


def _leaders_first(jobs: list[_Job], options: OffsetOptions) -> list[list[_Job]]:
    """The jobs in rounds. One whose owner follows another's through constraints comes after it."""
    rounds: dict[int, list[_Job]] = defaultdict(list, {0: []})
    offset = {(job.track.skeleton, job.track.owner) for job in jobs}
    for job in jobs:
        skeleton, owner = job.track.skeleton, job.track.owner
        leaders = [each for each in skeleton.leaders(owner) if (skeleton, each) in offset]
        is_rigid = all(skeleton.follows_rigidly(owner, leader) for leader in leaders)
        # Selected keys give each track a range of its own, in which no leader need move.
        rounds[0 if is_rigid or options.frames == "SELECTED" else len(leaders)].append(job)
    return [rounds[depth] for depth in sorted(rounds)]


def _turning_paths(
    edit: Edit, tracks: list[TrackData], jobs: list[_Job], options: OffsetOptions
) -> list[_Job]:
    """The jobs for the location of a root that is turned, and of any controls turned with it.

    A hand or a foot that is turned alone keeps to its path, and so does a camera.
    """
    locations = {track.place: track for track in tracks if track.mode is LOCATION}
    moves = {job.track: job.posed for job in jobs}
    by_turn: dict[tuple[str, str, int], dict[str, _Job]] = defaultdict(dict)
    for turn in (job for job in jobs if job.track.is_rotation and not job.track.is_camera):
        assert turn.spaces
        track = locations.get(replace(turn.track.place, channel=LOCATION.channel))
        heading = heading_of(turn.track, turn.posed, options, turn.spaces)
        if track and abs(heading) > _SAME_POSE:
            posed = moves.get(track)
            if turn.posed and not posed:
                posed = Posed(track.value_now(), track.value_now())
            if fades := fades_of(track, options, posed_frame(track) if posed else None):
                alike = track.place.object, track.place.action, round(degrees(heading))
                by_turn[alike][track.place.bone] = _Job(track, posed, fades, heading)
    paths = []
    for (name, *_), turned in by_turn.items():
        clip = edit.document.clip_of([job.track for job in turned.values()])
        grounds = clip.grounds().get(name, ())
        movers = [mover for each in grounds for mover in each.movers if mover.bone in turned]
        paths += [turned[mover.bone] for mover in movers] if root_among(movers) else []
    return paths


def _change(job: _Job, options: OffsetOptions) -> PoseChange:
    track, posed, fades, heading, spaces, led_spaces = job
    if posed and spaces and led_spaces and track.is_rotation:
        return change_under_leaders(track, posed, options.strength, spaces, led_spaces)
    spaces = led_spaces or spaces
    change = change_of(track, posed, options, spaces)
    if not (heading and spaces):
        return change
    pivot = posed.keyed if posed else play(track.keys, np.array([fades[0].range.start]))
    return with_turned_path(change, heading, pivot, spaces)


def _solve(job: _Job, options: OffsetOptions) -> Solution[Facts]:
    track, posed, fades, *_ = job
    if not options.strength:  # a copy is written, and that takes the unkeyed pose off the screen
        unchanged = Facts(0, misses_pose=False, cut_blend=False)
        keys = track.keys.copy()
        return Solution(keys, poses=bool(posed), handles=Handles.SHAPED, facts=unchanged)
    frame = posed_frame(track) if posed else None
    # In a file, half the tolerance goes to the curves, and half to the linear keys on them.
    slack = options.tolerance / 2 * (track.keys.one_interpolation or track.is_sampled)
    options = replace(options, tolerance=max(options.tolerance - slack, _LEAST_TOLERANCE))
    change = _change(job, options)
    request = Request(change, options.strength, options.tolerance, frame, track.is_kept)
    carried = carry(track.keys, fades, request)
    keys = carried.repair.keys
    old = play(track.keys, keys.frames)
    require_unlocked(track, old, keys.values, say("Unlock it, or choose another space"))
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
        linear_within=slack,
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
        yield Message("strays", "its curves follow the offset only to {angle}°", remedy, angle=off)
    was, now = (k.mode.apart(k.values[:, :1], k.values[:, -1:])[0] for k in (old, new))
    if track.loops and was < _SAME_POSE < now:
        yield Message(
            "loop_opened",
            "its loop no longer ends on its first pose",
            "Offset all of it, or blend in and out",
            advice=ALL_FRAMES,
        )
    if _extrapolates_astray(track, new):
        yield Message(
            "extrapolation_differs",
            "linear extrapolation of its angles cannot carry the offset on",
            "Key further out",
        )


def _extrapolates_astray(track: TrackData, new: Keys) -> bool:
    """Past an end that was offset, straight curves turn steadily only if a single angle moves."""
    if track.repeats or not (track.is_rotation and track.mode.angle_count and new.keyed.all()):
        return False
    ends = new.frames[[0, -1]]
    is_offset = new.mode.apart(play(track.keys, ends), play(new, ends)) > _SAME_POSE
    return bool(((np.abs(outer_slopes(new)) > _SAME_POSE).sum(axis=1) > 1)[is_offset].any())
