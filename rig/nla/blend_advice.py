"""What the animator can do about an NLA blend that goes the long way."""

from collections import defaultdict
from collections.abc import Iterable

from ...curves.rotation_modes import QUATERNION
from ..fcurves.read_cache import ReadCache
from .blend_signs import RespellingPlan
from .blends import Blend, mixes_raw_values
from .evaluate_stack import Layer, Mixer

_FIX = "Fix Flips with All Actions"


def plans_of(blends: Iterable[Blend], reads: ReadCache) -> list[RespellingPlan]:
    """One for each set of blends that may share curves, and has a long one among them."""
    sharing = defaultdict(list)
    for blend in blends:
        sharing[blend.owner.bone, blend.mode.property_name].append(blend)
    plans = (RespellingPlan.as_it_is(same, reads) for same in sharing.values())
    return [plan for plan in plans if plan.long]


def advice_for(plan: RespellingPlan) -> dict[Blend, str]:
    """A sentence for each long blend, with the simplest remedy that would shorten it."""
    agreed = plan.agreed(lambda blend, clip: True)
    copied = agreed.with_copies()
    copies = [_name(key) for key in copied.respellings if isinstance(key, Layer)]
    each = " each" if len(copies) > 1 else ""
    advice = {}
    for index in sorted(plan.long):
        blend = plan.blends[index]
        mixer = Mixer(blend.owner, blend.mode, plan.reads)
        if index not in agreed.long:
            advice[blend] = f"Use {_FIX}"
        elif index not in copied.long and copies:
            advice[blend] = (
                f"Give {' and '.join(copies)}{each} its own copy of its action (Make Single User), "
                f"then use {_FIX}"
            )
        elif mixes_raw_values(mixer, blend.upper.clip, mirrored=blend.mode is QUATERNION):
            advice[blend] = (
                "A repair would change poses, as a layer adds or multiplies its raw values. "
                f"Set that layer to Combine and pose it anew, then use {_FIX}"
            )
        else:
            advice[blend] = (
                f"Its other blend needs it as it is. Split {_name(blend.upper)} between the two, "
                "clear the fades at the cut, and give the second part its own copy of the action "
                f"(Make Single User). Then use {_FIX}"
            )
    return advice


def _name(layer: Layer) -> str:
    if layer.strip is None:
        return "the active layer"
    return f'the strip "{layer.strip.name}" at frame {layer.strip.frame_start:g}'
