"""Writes docs/options.md from the tools' own declarations. `make stubs` runs it."""

from collections import defaultdict
from inspect import get_annotations
from math import degrees
from pathlib import Path

from quatkey.tools import TOOLS

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
HEAD = """\
# Options

<!-- Written by `make stubs` from the tools' options, which are the place to change. -->

Under each label is its name in [Python](scripting.md), where angles are radians, and a choice is
its label in capitals unless shown otherwise. Its [flag](batch.md) has hyphens and takes degrees:
`--max-turn 200`. These are the defaults of scripts and flags. The sidebar starts with Whole Pose,
As Pass and Suit the Noise on, and shows times in frames.
The [guide](guide.md) says when to use what.
"""
SHARED = "Shared options"
SHARED_PACKAGES = (".tools.base.", ".tools.baking.")
FAR = 1000  # a limit from here on only guards against nonsense, and is not worth reading


def home(options, name):
    """The heading under which an option is described: its first tool's, if it is not shared."""
    declaring = next(base for base in options.__mro__ if name in get_annotations(base))
    if any(package in declaring.__module__ for package in SHARED_PACKAGES):
        return SHARED
    return next(tool.label for tool in TOOLS.values() if issubclass(tool.options, declaring))


def shown(value, option):
    if option.choices:
        return option.choices[value][0]
    if isinstance(value, bool):
        return "On" if value else "Off"
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return ", ".join(shown(each, option) for each in value)
    return f"{degrees(value):g}°" if option.unit == "angle" else f"{value:g}"


def choices(option):
    """Axes and Euler orders need no more than their names. The others get a line each."""
    names, lines = [], []
    for value, (label, description) in (option.choices or {}).items():
        if set(value.removeprefix("NEGATIVE_")) <= set("XYZ"):
            names.append(f"`{value}`")
        else:
            spelled = "" if value == label.upper() else f" (`{value}`)"
            lines.append(f"**{label}**{spelled}: {description}")
    return [*lines, ", ".join(names)] if names else lines


def row(name, option):
    default = shown(option.default, option)
    if option.low > -FAR and option.high < FAR:
        default += f"<br>({shown(option.low, option)} to {shown(option.high, option)})"
    meaning = "<br>".join([option.description, *choices(option)])
    return f"| {option.label}<br>`{name}` | {default} | {meaning} |"


def table(rows):
    return "\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows]) if rows else ""


def link(heading):
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def section(tool, shared_rows):
    rows, elsewhere = [], defaultdict(list)
    for name, option in tool.options.declared().items():
        heading = home(tool.options, name)
        if heading == tool.label:
            rows.append(row(name, option))
            continue
        elsewhere[heading].append(f"`{name}`")
        if heading == SHARED and row(name, option) not in shared_rows:
            shared_rows.append(row(name, option))
    others = [f"From {link(heading)}: {', '.join(names)}." for heading, names in elsewhere.items()]
    return [
        f"## {tool.label}",
        f"`{tool.name}`: {tool.description}.",
        table(rows),
        " ".join(others),
    ]


def text():
    shared_rows = []
    blocks = [block for tool in TOOLS.values() for block in section(tool, shared_rows)]
    blocks += [f"## {SHARED}", table(shared_rows)]
    return HEAD + "".join(f"\n{block}\n" for block in blocks if block)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
