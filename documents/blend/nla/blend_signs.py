"""Chooses the spellings under which a rotation's NLA blends go the short way.

A clip has one spelling however many strips play it, so two blends can ask for different ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from ....curves.rotation_modes import QUATERNION
from ..actions import ActionSlot
from ..fcurves.read_cache import ReadCache
from .blends import Blend, mixes_raw_values
from .evaluate_stack import Layer, Mixer, Respelling


@dataclass(frozen=True)
class RespellingPlan:
    """Respellings for the layers of some blends, and the blends that are long in spite of them."""

    blends: list[Blend]  # an earlier one is never given up for a later one
    reads: ReadCache
    long: frozenset[int]  # indices into `blends`
    respellings: dict[ActionSlot | Layer, Respelling] = field(default_factory=dict)

    @classmethod
    def as_it_is(cls, blends: list[Blend], reads: ReadCache) -> "RespellingPlan":
        """With nothing respelled."""
        long = frozenset(i for i, blend in enumerate(blends) if blend.remedy(reads))
        return cls(blends, reads, long)

    def agreed(self, allowed: Callable[[Blend, ActionSlot], bool]) -> "RespellingPlan":
        """With clips respelled: those that fade in, unless respelling those below does better."""

        def upper_layer(blend: Blend) -> list[Layer]:
            return [blend.upper] if allowed(blend, blend.upper.clip) else []

        def any_layer(blend: Blend) -> list[Layer]:
            return [layer for layer in blend.layers if allowed(blend, layer.clip)]

        by_uppers = self._shortened(upper_layer)
        if not by_uppers.long:
            return by_uppers
        by_any = self._shortened(any_layer)
        return by_any if len(by_any.long) < len(by_uppers.long) else by_uppers

    def with_copies(self) -> "RespellingPlan":
        """What could be done if layers had copies of their clips. Those are keyed by `Layer`."""
        return self._shortened(lambda blend: list(blend.layers), copying=True)

    def _shortened(
        self, layers: Callable[[Blend], list[Layer]], copying: bool = False
    ) -> "RespellingPlan":
        """Shorten each long blend in turn, by that one of its `layers` which leaves fewest long."""
        plan = self
        for index, blend in enumerate(self.blends):
            if index in plan.long:
                trials = plan._trials(index, layers(blend), copying)
                plan = min(trials, key=lambda trial: len(trial.long), default=plan)
        return plan

    def _trials(self, index: int, layers: list[Layer], copying: bool) -> Iterator["RespellingPlan"]:
        """For each layer whose respelling shortens one blend at no lasting cost, that plan."""
        blend = self.blends[index]
        mixer = Mixer(blend.owner, blend.mode, self.reads)
        mirrored = blend.mode is QUATERNION
        for layer in layers:
            respelling = blend.shortcut(layer, self.reads, self.respellings)
            if not respelling or mixes_raw_values(mixer, layer.clip, mirrored):
                continue
            trial = self._respelled(layer, respelling, as_copy=copying and self._shares_clip(layer))
            # A later blend may be spoilt only if respelling another layer could still mend it.
            spoilt = trial.long - self.long
            can_be_mended = all(
                other > index and self.blends[other].upper not in (layer, blend.upper)
                for other in spoilt
            )
            if index not in trial.long and can_be_mended:
                yield trial

    def _shares_clip(self, layer: Layer) -> bool:
        """Whether another layer plays the same clip, and has not been given a copy of it."""
        others = (other for blend in self.blends for other in blend.layers if other != layer)
        return any(other.clip == layer.clip and other not in self.respellings for other in others)

    def _respelled(self, layer: Layer, respelling: Respelling, as_copy: bool) -> "RespellingPlan":
        """With one more respelling, of the layer's clip or of a copy that is the layer's own."""
        scale, offset = respelling
        earlier = self.respellings.get(layer) or self.respellings.get(layer.clip)
        if earlier:  # the two in a row: (values * earlier_scale + earlier_offset) * scale + offset
            earlier_scale, earlier_offset = earlier
            offset = earlier_offset * scale + offset
            scale = earlier_scale * scale
        key = layer if as_copy or layer in self.respellings else layer.clip
        respellings = {**self.respellings, key: (scale, offset)}

        long = set(self.long)
        for index, blend in enumerate(self.blends):
            if any(other.clip == layer.clip for other in blend.layers):
                long.discard(index)
                if blend.shortcut(blend.upper, self.reads, respellings):
                    long.add(index)
        return replace(self, long=frozenset(long), respellings=respellings)
