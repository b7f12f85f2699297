"""What the animator can do about an NLA blend that goes the long way."""

from collections import defaultdict
from collections.abc import Iterable

from ....curves.rotation_modes import QUATERNION
from ....language import all_of, say
from ....language.messages import Message
from ..fcurves.read_cache import ReadCache
from .blend_signs import RespellingPlan
from .blends import Blend, mixes_raw_values
from .evaluate_stack import Layer, Mixer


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
    advice = {}
    for index in sorted(plan.long):
        blend = plan.blends[index]
        mixer = Mixer(blend.owner, blend.mode, plan.reads)
        if index not in agreed.long:
            advice[blend] = say("Use Fix Flips with All Actions")
        elif index not in copied.long and copies:
            advice[blend] = Message(
                "own_copy",
                (
                    "Give {layers} its own copy of its action (Make Single User), "
                    "then use Fix Flips with All Actions",
                    "Give {layers} each its own copy of its action (Make Single User), "
                    "then use Fix Flips with All Actions",
                ),
                count=len(copies),
                layers=all_of(copies),
            )
        elif mixes_raw_values(mixer, blend.upper.clip, mirrored=blend.mode is QUATERNION):
            advice[blend] = Message(
                "raw_values_mixed",
                "A repair would change poses, as a layer adds or multiplies its raw values",
                "Set that layer to Combine and pose it anew, then use Fix Flips with All Actions",
            )
        else:
            advice[blend] = Message(
                "split_strip",
                "Its other blend needs it as it is",
                "Split {upper} between the two, clear the fades at the cut, and give the "
                "second part its own copy of the action (Make Single User). Then use Fix "
                "Flips with All Actions",
                upper=_name(blend.upper),
            )
    return advice


def _name(layer: Layer) -> str:
    if layer.strip is None:
        return say("the active layer")
    return say(
        'the strip "{strip}" at frame {frame:g}',
        strip=layer.strip.name,
        frame=layer.strip.frame_start,
    )
