"""Where in the sidebar the last result is shown."""

import bpy

from .sidebar_state import sidebar

PASSES = "passes"  # the place under the list of passes. The others are named for their tools


def show_result_under(place: str) -> None:
    """If its button was clicked, as the eye is there. After a menu or a key it goes at the top."""
    region = bpy.context.region
    sidebar().result_place = place if region and region.type == "UI" else ""
