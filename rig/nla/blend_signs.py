"""Chooses the spellings under which a rotation's NLA blends go the short way.

A clip has one spelling however many strips play it, so two blends can ask for different ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from ...curves.rotation_modes import QUATERNION
from ..actions import Clip
from ..fcurves.read_cache import ReadCache
from .blends import Blend, mixes_raw_values
from .evaluate_stack import Layer, Mixer, Respelling


@dataclass(frozen=True)
class Plan:
    """Respellings for the layers of some blends, and the blends that are long in spite of them."""

    blends: list[Blend]  # an earlier one is never given up for a later one
    reads: ReadCache
    long: frozenset[int]
    respellings: dict[Clip | Layer, Respelling] = field(default_factory=dict)

    @classmethod
    def as_it_is(cls, blends: list[Blend], reads: ReadCache) -> "Plan":
        long = frozenset(i for i, blend in enumerate(blends) if blend.remedy(reads))
        return cls(blends, reads, long)

    def agreed(self, allowed: Callable[[Blend, Clip], bool]) -> "Plan":
        """With clips respelled: those that fade in, unless respelling those below does better."""
        uppers = self._swept(lambda b: [b.upper] * allowed(b, b.upper.clip))
        if not uppers.long:
            return uppers
        every = self._swept(lambda b: [x for x in (b.upper, *b.below) if allowed(b, x.clip)])
        return min(uppers, every, key=lambda plan: len(plan.long))

    def with_copies(self) -> "Plan":
        """What could be done if layers had copies of their clips. Those are keyed by `Layer`."""
        return self._swept(lambda blend: [blend.upper, *blend.below], copying=True)

    def _swept(self, layers: Callable[[Blend], list[Layer]], copying: bool = False) -> "Plan":
        """Shorten each long blend in turn, in the way that leaves fewest long."""
        plan = self
        for index, blend in enumerate(self.blends):
            if index in plan.long:
                trials = plan._trials(index, layers(blend), copying)
                plan = min(trials, key=lambda trial: len(trial.long), default=plan)
        return plan

    def _trials(self, index: int, layers: list[Layer], copying: bool) -> Iterator["Plan"]:
        blend = self.blends[index]
        mixer, mirrored = (
            Mixer(blend.owner, blend.mode, self.reads),
            blend.mode is QUATERNION,
        )
        for layer in layers:
            respelling = blend.shortcut(layer, self.reads, self.respellings)
            if not respelling or mixes_raw_values(mixer, layer.clip, mirrored):
                continue
            trial = self._respelled(layer, respelling, copying and self._shares_clip(layer))
            # A later blend may be spoilt only if respelling another layer could still mend it.
            spoilt = trial.long - self.long
            if index not in trial.long and all(
                i > index and self.blends[i].upper not in (layer, blend.upper) for i in spoilt
            ):
                yield trial

    def _shares_clip(self, layer: Layer) -> bool:
        others = (x for blend in self.blends for x in (blend.upper, *blend.below) if x != layer)
        return any(x.clip == layer.clip and x not in self.respellings for x in others)

    def _respelled(self, layer: Layer, respelling: Respelling, alone: bool) -> "Plan":
        scale, offset = respelling
        if before := self.respellings.get(layer) or self.respellings.get(layer.clip):
            scale, offset = before[0] * scale, before[1] * scale + offset
        key = layer if alone or layer in self.respellings else layer.clip
        respellings, long = {**self.respellings, key: (scale, offset)}, set(self.long)
        for i, blend in enumerate(self.blends):
            if any(x.clip == layer.clip for x in (blend.upper, *blend.below)):
                long.discard(i)
                if blend.shortcut(blend.upper, self.reads, respellings):
                    long.add(i)
        return replace(self, long=frozenset(long), respellings=respellings)
