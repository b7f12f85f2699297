"""Plant's options, the limbs that it takes, and what it says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...curves.keys import CannotEdit
from ...language import say
from ...language.messages import Advice, Message
from ...language.wording import amount, first_few, quoted
from ...skeleton.limbs import Figure, Limb
from ...skeleton.owner import Owner
from ..baking.bake import Bake
from ..baking.options import RangeBakeOptions
from ..baking.tool import BakingTool, found
from ..base.options import option
from . import listing
from .solver import Planted, plant

_EASE_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class PlantOptions(RangeBakeOptions):
    contacts: str = option(
        "AUTO",
        "Contacts",
        "When each foot or hand is held",
        choices={
            "AUTO": ("Find", "Whenever it is low and slow"),
            "RANGE": ("Pin", "Through all the chosen frames, as it is on the first of them"),
            "LISTED": ("Listed", "On the frames in the list"),
        },
    )
    listed: str = option(
        "", "List", 'The frames of the contacts, such as "foot.L: 1-12, 30-45; foot.R: 15-30"',
        shown_if={"contacts": ("AUTO", "LISTED")},
    )  # fmt: skip
    support: str = option(
        "", "Support", "A moving object to hold on to, in place of the ground", unit="object"
    )


class Plant(BakingTool[PlantOptions, list[Planted]]):
    """Plant the feet of these rigs, or the feet and hands that are named as `bones`."""

    name = "plant"
    label = "Plant"
    description = "Hold feet or hands still while they are in contact, by turning their limbs"
    command_help = "stop feet from sliding"
    options = PlantOptions
    slider = "influence"
    verb = say("plant")
    result = say("contact")
    finds_bones = True

    def margins(self, options: PlantOptions, fps: float) -> tuple[int, int]:
        usual = round(_EASE_SECONDS * fps)
        return options.blend_in or usual, options.blend_out or usual

    def settled(self, options: PlantOptions, current_frame: float) -> PlantOptions:
        """A list that is given is meant to be used."""
        is_given = options.contacts == "AUTO" and options.listed
        return replace(options, contacts="LISTED") if is_given else options

    def bake(self, bake: Bake, owners: list[Owner], options: PlantOptions) -> list[Planted]:
        skeleton = bake.skeleton
        support = found(skeleton, options.support, "", say("support")) if options.support else None
        figures = [Figure(skeleton, rig) for rig in dict.fromkeys(map(skeleton.object_of, owners))]
        chosen = {figure: _chosen_limbs(bake, figure, owners) for figure in figures}
        limbs = [limb for own in chosen.values() for limb in own]
        if not limbs:
            remedy = say("Choose a foot or a hand. For an IK control, switch its limb to IK")
            raise ValueError(Message("no_feet", "No foot or hand was found to plant", remedy))
        if support and any(limb.handle in skeleton.leaders(support) for limb in limbs):
            raise ValueError(
                Message(
                    "target_follows",
                    '"{name}" moves with what is to hold on to it',
                    "Choose another support",
                    name=support.name,
                )
            )
        listed = None
        if options.contacts == "LISTED":
            listed = listing.from_text(options.listed, (limb.end.name for limb in limbs))
        bake.writer.follow([support] if support else [])
        pins = options.contacts == "RANGE"
        return [
            planted
            for figure, own in chosen.items()
            if own
            for planted in plant(bake, figure, own, pins, listed, support)
        ]

    def remembered(self, options: PlantOptions, facts: list[Planted]) -> PlantOptions:
        return replace(options, listed=_listed(facts)) if options.contacts == "AUTO" else options

    def edited(self, keywords: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
        """A list that is left as it was found is found anew."""
        new = keywords | changes
        is_as_found = new["contacts"] == "AUTO" and new["listed"] == keywords["listed"]
        return new | {"listed": ""} if is_as_found else new

    def retimed(
        self, keywords: dict[str, Any], new_frame: Callable[[float], float]
    ) -> dict[str, Any]:
        listed = listing.retimed(keywords["listed"], new_frame)
        return super().retimed(keywords, new_frame) | {"listed": listed}

    def describe_bake(self, facts: list[Planted], options: PlantOptions) -> Iterator[str]:
        names = first_few(quoted(each.handle for each in facts if each.contacts), most=4)
        slide = amount(max(each.slide for each in facts))
        if options.contacts == "RANGE":
            yield Message(
                "pinned",
                "Pinned {names}, which strayed by {slide}",
                short="Pinned {names}",
                names=names,
                slide=slide,
            )
        else:
            yield Message(
                "planted",
                (
                    "Planted {names} in {count} contact, which slid by {slide}",
                    "Planted {names} in {count} contacts, which slid by up to {slide}",
                ),
                short="Planted {names}",
                names=names,
                count=sum(len(each.contacts) for each in facts),
                slide=slide,
            )
            yield Message("contacts", "The contacts are {listed}", listed=_listed(facts))
        if drop := max(each.drop for each in facts):
            yield Message("hips_lowered", "The hips go down by up to {drop}", drop=amount(drop))

    def describe_idle(self, facts: list[Planted]) -> Message:
        if any(each.contacts for each in facts):
            return Message("already_planted", "Nothing was changed: the contacts hold already")
        return Message(
            "no_contacts",
            "No contact was found",
            "To hold it all the same, choose its frames and set Contacts to Pin",
            advice=Advice(say("Pin It"), {"contacts": "RANGE"}),
        )


def _listed(facts: list[Planted]) -> str:
    return listing.as_text({each.name: each.contacts for each in facts})


def _chosen_limbs(bake: Bake, figure: Figure, owners: list[Owner]) -> list[Limb]:
    """The rig itself, or any choice that takes in its hips, stands for its feet."""
    own = [owner for owner in owners if bake.skeleton.object_of(owner) == figure.rig]
    if figure.rig in own or figure.body in own:
        return figure.feet
    limbs: dict[Owner, Limb] = {}
    for owner in own:
        if limb := figure.limb_at(owner):
            limbs[limb.end] = limb
        else:
            cause = Message("no_limb", "it ends no limb of two bones or more that shows")
            bake.edit.skip(owner, CannotEdit(cause))
    # With a whole arm chosen, its hand is what is meant.
    above = {bone for end in limbs for bone in bake.skeleton.ancestors(end)}
    return [limb for end, limb in limbs.items() if end not in above]
