"""Look At."""

from dataclasses import dataclass, field, replace
from math import degrees, pi, radians
from typing import Any

import bpy
import numpy as np

from ..curves.keys import CannotEdit
from ..quatcore import rows
from ..quatcore.rows import Floats
from ..rig import timeline
from ..rig.owner import Owner
from ..rig.pose import hierarchy, world_transforms
from ..rig.pose.aim_keys import AimWriter
from ..rig.pose.axes import choose_axes
from ..tools.base.progress import counted
from ..tools.base.report import Report
from ..tools.base.wording import count, first_few, number, quoted, span
from ..tools.look_at import aim
from ..tools.look_at.gaze import Gaze, Placement
from ..tools.look_at.options import LookAtOptions, axis_label
from .edit import Edit
from .find import Bones, Objects, find_owners

_MISS = radians(0.05)
_FRAMES_VERIFIED = 24


def look_at(objects: Objects, bones: Bones = None, **options: Any) -> Report:
    """Aim these objects, or the named `bones` of theirs. `target` is an object or its name."""
    return aim_owners(find_owners(objects, bones), LookAtOptions(**options))


def aim_owners(owners: list[Owner], settings: LookAtOptions) -> Report:
    if not owners:
        raise ValueError("There is nothing to aim")
    target = None
    if settings.target_type == "OBJECT":
        target = _find(settings.target, settings.subtarget, "target")
    up = _find(settings.up_object, "", "up object") if settings.roll == "OBJECT" else None
    chains = {owner: _chain(owner, owners, settings) for owner in owners}
    turning = {member for chain in chains.values() for member in chain}
    for point in filter(None, (target, up)):
        if moved_by := turning & ({point} | hierarchy.leaders(point, of_position=True)):
            leader = min(owner.name for owner in moved_by)
            cause = "is" if point in turning else f'moves with "{leader}", which is'
            raise ValueError(f'"{point.name}" {cause} being aimed. Choose something else to aim by')
    frames = _frames(owners, settings)

    with Edit("look_at") as edit:
        edit.report.tracks = len(owners)
        edit.refuse_if_too_many(0 if frames is None else len(frames) * len(turning) * 4)
        shot = LookAtSolver(edit, settings, AimWriter(edit, settings, frames), chains, target, up)
        shot.solve()
    return edit.summarise(*shot.sentences())


@dataclass
class LookAtSolver:
    """Solves parents before their children, and plays the scene again only where it must."""

    edit: Edit
    settings: LookAtOptions
    writer: AimWriter
    chains: dict[Owner, dict[Owner, float]]  # for each aimed owner, its share of what is left
    target: Owner | None
    up: Owner | None
    placements: dict[Owner, Placement | None] = field(default_factory=dict)
    points: dict[Owner, Floats] = field(default_factory=dict)
    axis_names: dict[Owner, tuple[str, str]] = field(default_factory=dict)
    paths: dict[Owner, Floats] = field(default_factory=dict)  # beyond the frames
    gazes: dict[Owner, Gaze] = field(default_factory=dict)
    aimed: dict[Owner, Floats] = field(default_factory=dict)  # where each should now point

    def solve(self) -> None:
        bpy.context.view_layer.update()  # type: ignore[union-attr]
        self.edit.pose.watch(timeline.scene().objects)
        for owner in self.chains:
            s = self.settings
            self.axis_names[owner] = choose_axes(owner, s.forward_axis, s.up_axis)
        if self.settings.target_type == "TRAVEL" and self.writer.single_frame is not None:
            self._look_around(self.writer.single_frame)
        for owner in dict.fromkeys(member for chain in self.chains.values() for member in chain):
            with self.edit.skipping(owner):
                self.writer.vet(owner)
        self.chains = {
            end: chain for end, chain in self.chains.items() if end in self.writer.owners
        }
        members = [
            o for o in self.writer.owners if any(o in chain for chain in self.chains.values())
        ]
        leaders = {owner: hierarchy.leaders(owner) for owner in members}
        order = sorted(members, key=lambda owner: len(leaders[owner]))
        for done, owner in enumerate(counted(order)):
            waiting = order[done:]
            followers = [other for other in waiting[1:] if owner in leaders[other]]
            carried = {}
            with self.edit.skipping(owner):
                own = self._placement(owner, waiting)
                quats = self._rotation(owner, own, waiting)
                self.writer.put(owner, own.quats, quats)
                carried = self._carried(owner, own, quats, followers)
                if owner in self.chains:
                    turned = replace(own, quats=quats)
                    self.aimed[owner] = turned.to_world(self._axes(owner).forward)
            for follower in followers:  # those that could not be carried are sampled again
                self.placements.pop(follower, None)
            self.placements |= carried
        self._verify()
        self.writer.finish()

    def _look_around(self, frame: float) -> None:
        """One frame shows no travel: take it from the frames on both sides."""
        _, self.paths = world_transforms.sample(
            [], list(self.chains), [frame - 1, frame, frame + 1]
        )
        self.edit.pose.restore()

    def _placement(self, owner: Owner, waiting: list[Owner]) -> Placement:
        if owner not in self.placements:
            points = [point for point in (self.target, self.up) if point]
            frames = None if self.writer.frames is None else self.writer.frames.tolist()
            self.placements, self.points = world_transforms.sample(waiting, points, frames)
        if (placement := self.placements[owner]) is None:
            raise CannotEdit("it is scaled to nothing, so it has no direction")
        return placement

    def _rotation(self, owner: Owner, own: Placement, waiting: list[Owner]) -> Floats:
        if owner in self.chains:
            return own.turned_to(self._axes(owner), self._gaze(owner, own).facing(own)).quats
        turns = []  # a parent of several, such as two eyes, turns by the mean of their wishes
        for end, chain in self.chains.items():
            if owner in chain:
                placement = self._placement(end, waiting)
                turns.append(self._gaze(end, placement).share_for(own, placement, chain[owner]))
        mean = rows.normalize(
            np.sum([rows.same_hemisphere(turn, turns[0]) for turn in turns], axis=0)
        )
        return rows.multiply(mean, own.quats)

    def _carried(
        self, owner: Owner, own: Placement, quats: Floats, followers: list[Owner]
    ) -> dict[Owner, Placement]:
        if not followers or world_transforms.shaking_modifiers(owner):
            return {}
        rigid = (each for each in followers if hierarchy.follows_rigidly(each, owner))
        return {f: was.carried(own, quats) for f in rigid if (was := self.placements.get(f))}

    def _axes(self, owner: Owner) -> aim.Axes:
        return aim.Axes(*(rows.AXES[name] for name in self.axis_names[owner]))

    def _gaze(self, owner: Owner, own: Placement) -> Gaze:
        if owner in self.gazes:
            return self.gazes[owner]
        s, axes, length = self.settings, self._axes(owner), own.head.shape[1]
        baking = self.writer.frames is not None
        if s.target_type == "TRAVEL":
            target = aim.travel_directions(self.paths.get(owner, own.head))
            target = target[:, 1:2] if self.paths else target
        elif self.target:
            target = self.points[self.target]
        else:
            target = np.array(timeline.scene().cursor.location)[:, None].repeat(length, axis=1)
        world_up = rows.AXES[s.world_up] if s.roll == "WORLD" else None
        self.gazes[owner] = Gaze(
            axes=axes,
            before=own.facing(axes),
            target=self._lagged(target) if s.lag else target,
            travel=s.target_type == "TRAVEL",
            up=self.points[self.up] if self.up else world_up,
            up_is_point=self.up is not None,
            weight=s.influence * aim.fades(length, s.blend_in * baking, s.blend_out * baking),
            eye=np.array(s.eye_offset)[:, None],
            keep_offset=s.keep_offset and baking,
            limit=s.limit if s.limit < pi - 1e-6 else None,
            soft=s.limit_softness,
        )
        return self.gazes[owner]

    def _lagged(self, target: Floats) -> Floats:
        """The gaze was already trailing the target before the first frame."""
        lag, frames = self.settings.lag * timeline.fps() / timeline.stretch(), self.writer.frames
        if self.target is None or frames is None:
            return aim.lagged(target, lag)
        if self.target not in self.paths:
            earlier = (frames[0] - np.arange(np.ceil(6 * lag), 0, -1)).tolist()
            self.paths |= world_transforms.sample([], [self.target], earlier)[1]
        return aim.lagged(np.hstack([self.paths[self.target], target]), lag)[:, -len(frames) :]

    def _verify(self) -> None:
        """Look at what Blender really plays: constraints and the NLA have the last word."""
        if not self.aimed:
            return
        frames, picked = self.writer.frames, np.zeros(1, int)
        if frames is not None:
            picked = np.unique(
                np.linspace(0, len(frames) - 1, _FRAMES_VERIFIED).round().astype(int)
            )
        allowed = _MISS
        if self.settings.reduce:  # it, and each aimed parent, may be off by the tolerance
            allowed += 2 * self.settings.tolerance * len(self.aimed)
        probes = [world_transforms.world_probe(owner) for owner in self.aimed]
        worlds = world_transforms.record(
            probes, None if frames is None else frames[picked].tolist(), self.aimed
        )
        for (owner, wanted), world in zip(self.aimed.items(), worlds, strict=True):
            played = np.einsum("ijn,j->in", world[:, :3], self._axes(owner).forward[:, 0])
            wanted = wanted[:, picked]
            miss = np.arctan2(rows.norm(rows.cross(played, wanted)), rows.dot(played, wanted)).max()
            if miss > allowed:
                self.edit.warn(
                    owner, f"{_obstacle(owner)} keeps it {number(degrees(miss))}° off its aim"
                )

    def sentences(self) -> list[str]:
        if not self.aimed:
            return ["Nothing was aimed"]
        writer, frames = self.writer, self.writer.frames
        at = {"CURSOR": "at the 3D cursor", "TRAVEL": "along the way of travel"}
        where = f'at "{self.target.name}"' if self.target else at[self.settings.target_type]
        names = sorted({self.axis_names[owner] for owner in self.aimed})
        axes = "; ".join(f"forward {axis_label(f)}, up {axis_label(u)}" for f, u in names)
        said = [f"Aimed {first_few(quoted(o.name for o in self.aimed))} {where} ({axes})"]
        if frames is None:
            said += self._keying_sentences()
        elif writer.layered:
            said.append(f"Baked {span(frames[0], frames[-1])} onto a new NLA layer")
            said += [
                f'Pushed "{name}" down, so that the layer plays over it. To go on keying it, '
                "select its strip in the NLA editor and press Tab (tweak mode): any other key "
                "starts a new action, which overrides that bone or object across the shot"
                for name in writer.pushed_down
            ] or ["To change the aim, tweak that strip (Tab): other keys on it would override it"]
        else:
            said.append(
                f"Baked {span(frames[0], frames[-1])}, replacing {count(writer.replaced, 'key')}"
            )
        if writer.had_no_keys and self.settings.frames == "CUSTOM":
            said.append(
                f"{first_few(quoted(writer.had_no_keys))} had no keys, "
                "and so holds the aim outside them"
            )
        return said

    def _keying_sentences(self) -> list[str]:
        unkeyed = self.writer.unkeyed
        by_reason = {
            why: [o.name for o in unkeyed if unkeyed[o] == why] for why in unkeyed.values()
        }
        keyed = ["Keyed the pose"] if self.writer.keyed else []
        if not keyed and len(by_reason) == 1:
            return [f"Not keyed, as {why}" for why in by_reason]
        return keyed + [
            f"Did not key {first_few(quoted(n))}, as {why}" for why, n in by_reason.items()
        ]


def _find(name: str, bone: str, role: str) -> Owner:
    if not name:
        raise ValueError(f"Choose the {role} first")
    if name not in bpy.data.objects:
        raise ValueError(f'There is no object "{name}" to be the {role}')
    return find_owners(bpy.data.objects[name], bone or None)[0]


def _chain(end: Owner, aimed: list[Owner], settings: LookAtOptions) -> dict[Owner, float]:
    """The owners that share a turn. Each does its share of what its parents have left."""
    members = [end]
    while len(members) < settings.chain_length:
        parent = hierarchy.parent_of(members[-1])
        if parent is None or parent in aimed or bool(parent.bone) != bool(end.bone):
            break
        members.append(parent)
    weights = settings.chain_weights[: len(members)]
    shares = {
        m: w / sum(weights[: i + 1])
        for i, (m, w) in enumerate(zip(members, weights, strict=True))
        if w
    }
    return shares | {end: 1.0}


def _frames(owners: list[Owner], settings: LookAtOptions) -> Floats | None:
    if settings.frames == "CURRENT":
        return None
    ranges = [(settings.frame_start, settings.frame_end)] if settings.frames == "CUSTOM" else []
    if settings.frames == "ACTION":
        ranges = [found for owner in owners if (found := timeline.action_range(owner.object))]
    starts, ends = zip(*ranges or [timeline.scene_range()], strict=True)
    return np.arange(min(starts), max(ends) + 1.0)


def _obstacle(owner: Owner) -> str:
    if constraints := hierarchy.constraints_of(owner):
        return f'the constraint "{constraints[-1].name}"'
    if world_transforms.shaking_modifiers(owner):
        return "a modifier on its curves"
    return "an NLA layer, or a constraint elsewhere,"
