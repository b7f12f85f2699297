"""`--plot`: angular speed before and after. It needs matplotlib, so the extension leaves it out."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

_WIDTH, _ROW_HEIGHT, _MARGIN = 10, 2.2, 0.6  # inches


def draw(curves: list[dict[str, Any]], path: Path) -> None:
    """A row for each curve, whose "before" and "after" are each frames and speeds."""
    height = _MARGIN + _ROW_HEIGHT * max(len(curves), 1)
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    for index, curve in enumerate(curves):
        axes = figure.add_subplot(len(curves), 1, index + 1)
        axes.plot(*curve["before"], color="#d95f02", linewidth=1, label="before")
        axes.plot(*curve["after"], color="#1f77b4", linewidth=1.5, label="after")
        # A flip is a hundred times as fast as the motion, which should still be seen. So the
        # scale is linear over the speeds of the motion, and logarithmic above them.
        _, speeds = curve["after"]
        linear_up_to = 1000 if max(speeds) > 100 else 100
        axes.set_yscale("symlog", linthresh=linear_up_to, linscale=2)
        axes.set_ylim(bottom=0)
        axes.set_title(curve["title"], loc="left", fontsize=10, parse_math=False)
        axes.set_ylabel("degrees a second")
        axes.legend(loc="upper right")
    figure.supxlabel("frame" if curves else "No rotation tracks", fontsize=10)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110, format="png")
