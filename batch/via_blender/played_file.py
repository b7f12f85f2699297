"""A glTF, BVH or FBX as it plays by itself, to set beside what Blender makes of it."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...curves.arrays import Matrices, Scalars
from ...curves.keys import CannotEdit
from ...documents.formats import open_document
from ...documents.node_document import NodeClip
from ...language.wording import quoted

_UNSEEN = 1e-3  # of a default pose: radians, or a share of the file's size


class PlayedFile:
    """Clips go by the names of takes."""

    def __init__(self, path: Path) -> None:
        self._document = document = open_document(path)
        self.suffix = path.suffix.lower()
        self.nodes, self.lineage = document.nodes, document.tree.lineage
        self.names = [node.bone or node.object for node in document.nodes]
        self.key_counts = document.stored_keys()

    def has_clip(self, take: str) -> bool:
        """And can play all of it."""
        document, clip = self._document, self._clip(take)
        return clip is not None and not any(map(document.why_unread, document.tracks_in(clip)))

    def has_blenders_axes(self, node: int) -> bool:
        """Or else importers and exporters turn it to suit each side."""
        return self.suffix == ".fbx" and not self.nodes[node].looks

    def keyframes(self, take: str) -> dict[tuple[int, str], int]:
        """By node and channel, on all of its curves together."""
        document, clip = self._document, self._clip(take)
        counts = {}
        for track in document.tracks_in(clip) if clip else ():
            with suppress(CannotEdit):
                name = document.tree.node_at(track.place), track.place.channel
                counts[name] = int(document.read(track).keys.keyed.sum())
        return counts

    def worlds(self, take: str | None, nodes: Sequence[int], seconds: Scalars) -> list[Matrices]:
        """(3, 4, n) each, in Blender's world. Without such a clip, they are at rest."""
        document, clip = self._document, None if take is None else self._clip(take)
        frames = document.frame_at_time_zero + seconds * document.fps
        if document.keys_every_frame:  # it has only rows, and rounds the time between them
            frames = np.round(frames)
        rests = [node.rest for node in self.nodes]
        placed = (
            clip.skeleton.joints(nodes, frames)
            if clip
            else document.tree.placed(nodes, rests.__getitem__)
        )
        return [np.broadcast_to(placed[node], (3, 4, len(seconds))) for node in nodes]

    def altered_in(self, output: "PlayedFile", resized: Container[str]) -> Iterator[str]:
        """Warnings that name the takes, nodes and default poses which a round trip has altered.

        It was a tool that `resized` some takes.
        """
        before, after = self._seconds_by_take(), output._seconds_by_take()
        old, new = self._default_poses(), output._default_poses()
        size = max((float(np.abs(pose[:, 3]).max()) for pose in old.values()), default=0) or 1.0

        def differs(name: str) -> bool:
            apart = np.abs(old[name] - new[name])
            is_comparable = self.suffix == output.suffix  # other formats turn a node's axes
            is_turned = (
                is_comparable and apart[:, :3].max() > _UNSEEN * np.abs(old[name][:, :3]).max()
            )
            return bool(is_turned or apart[:, 3].max() > _UNSEEN * size)

        half_a_frame = 0.5 / self._document.fps
        kept = (take for take in before if take in after and take not in resized)
        retimed = [take for take in kept if abs(before[take] - after[take]) > half_a_frame]
        for what, names in (
            ("drops or renames the takes", [take for take in before if take not in after]),
            ("changes the length of", retimed),
            ("drops or renames", [name for name in old if name not in new]),
            ("adds", [name for name in new if name not in old]),
            (
                "changes the default pose of",
                [name for name in old if name in new and differs(name)],
            ),
        ):
            if names:
                yield f"the round trip {what} {', '.join(quoted(names))}"

    def _seconds_by_take(self) -> dict[str, float]:
        document = self._document
        return {
            clip.other_names[0] if self.suffix == ".fbx" else clip.name: (
                clip.end - clip.start + document.lead_in(clip.name)
            )
            / document.fps
            for clip in document.clips
        }

    def _default_poses(self) -> dict[str, Matrices]:
        """Of the nodes that are in the file."""
        own = [node for node in range(len(self.nodes)) if self._document.has_node(node)]
        worlds = self.worlds(None, own, np.zeros(1))
        return {self.names[node]: world[..., 0] for node, world in zip(own, worlds, strict=True)}

    def _clip(self, take: str) -> NodeClip | None:
        clips = self._document.clips
        named = (clip for clip in clips if self.suffix == ".bvh" or clip.name == take)
        known_as = (clip for clip in clips if take in clip.other_names)
        return next(named, None) or next(known_as, None)
