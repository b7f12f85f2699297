"""The last result: one sentence, its advice as buttons, and the details a fold away."""

from typing import Any

from ..language import capitalized, say, translated
from ..operators.results.last_result import last_result
from ..operators.results.messages import MOST_DETAILS
from ..operators.results.offers import open_offers
from .text import draw_text

_ICONS = {"INFO": "INFO", "WARNING": "ERROR", "ERROR": "CANCEL"}


def draw_result(layout: Any, context: Any) -> None:
    result = last_result()
    if not result:
        return
    box = layout.box().column()
    row = box.row(align=True)
    row.label(icon=_ICONS[result.level])
    draw_text(row, context, result.headline)
    for index, offer in open_offers().items():
        label = translated(offer.advice.label)
        box.operator("quatkey.take_advice", text=label, translate=False).index = index
    if not result.details:
        return
    fold = box.row()
    fold.alignment = "LEFT"
    arrow = "DOWNARROW_HLT" if result.is_unfolded else "RIGHTARROW"
    fold.operator("quatkey.show_details", icon=arrow, emboss=False)
    if result.is_unfolded:
        shown = result.details[:MOST_DETAILS]
        if len(result.details) > MOST_DETAILS:
            shown.append(say("The Info editor has the rest"))
        for line in shown:
            draw_text(box, context, capitalized(line))
            box.separator(factor=0.5)
