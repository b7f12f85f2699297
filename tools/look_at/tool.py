"""Look At's entry. It aims bones and objects rather than tracks, so `api.look_at` runs it."""

from ..base.tool import Tool
from .options import LookAtOptions


class LookAt(Tool[LookAtOptions]):
    name = "look_at"
    label = "Look At"
    description = (
        "Aim the selected bones or objects at a target, on this frame or baked over a range"
    )
    command_help = "bake an aim at a target"
    options = LookAtOptions
