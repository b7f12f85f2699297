"""The command line's flags, made from the tools' options. Angles are degrees here."""

import argparse
from collections.abc import Sequence
from math import degrees, inf, radians
from pathlib import Path
from typing import Any, NoReturn

from ..documents.files import SUFFIXES
from ..language.messages import with_flags
from ..tools.base.finding_kinds import KINDS
from ..tools.base.options import Option
from ..tools.base.report import SEVERITIES
from ..version import VERSION
from .commands import COMMANDS, verb_for_owners
from .terminal import shown

_UNITS = {"angle": "DEGREES", "object": "NAME", "bone": "NAME", "length": "LENGTH"}
_SWITCH = argparse.BooleanOptionalAction  # which has a --no-... too, to overrule a setting


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(shown(message))  # it may quote a file's name


def parse(argv: Sequence[str]) -> argparse.Namespace:
    return _parser(argv).parse_args(argv)


def _parser(argv: Sequence[str] = ()) -> argparse.ArgumentParser:
    """For the command that `argv` names, or else for all: each one's tools must be imported."""
    main = _Parser(
        prog="quatkey",
        description=f"Repair, smooth and aim the rotations in {', '.join(SUFFIXES)} files.",
        epilog="Exit status: 0 done, 1 check found something, 2 a file or the command failed.",
    )
    main.add_argument("--version", action="version", version=f"quatkey {VERSION}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        command = COMMANDS[name]
        each = commands.add_parser(
            name, help=_literal(command.help), description=command.help, allow_abbrev=False
        )
        _add_files(each, writes=name != "check")
        _add_gate(each.add_argument_group("in a pipeline"), has_findings=name == "check")
        own = each.add_argument_group("the tool")
        for option_name, option in command.options().items():
            _add_option(own, option_name, option)
        if name == "check":
            own.add_argument(
                "--fail-on", type=str.lower, choices=SEVERITIES, default="warning",
                help="exit with 1 on findings this severe (default: warning)",
            )  # fmt: skip
            own.add_argument(
                "--ignore", type=kind, choices=KINDS,
                action="append", default=[], metavar="KIND", help=f"leave out: {', '.join(KINDS)}",
            )  # fmt: skip
    return main


def flags_by_command() -> dict[str, dict[str, argparse.Action]]:
    """By the name of the value that each sets. Where two set one value, the first counts."""
    return {
        command: {flag.dest: flag for flag in reversed(flags)}
        for command, flags in _flags_of(_parser()).items()
    }


def given_flags(argv: Sequence[str]) -> set[str]:
    """The names of those that are on the command line, even if with their default values."""
    main = _parser(argv)
    for flags in _flags_of(main).values():
        for flag in flags:
            flag.default = argparse.SUPPRESS
    return {name for name, value in vars(main.parse_args(argv)).items() if value is not None}


def _flags_of(main: argparse.ArgumentParser) -> dict[str, list[argparse.Action]]:
    """argparse has no public list of them."""
    commands: Any = next(action.choices for action in main._actions if action.dest == "command")
    return {name: each._actions for name, each in commands.items()}


def tool_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, checked, and as the api takes them."""
    command = COMMANDS[arguments.command]
    options = {n: v for n in command.options() if (v := getattr(arguments, n)) is not None}
    if {"frame_start", "frame_end"} & set(options):
        if options.setdefault("frames", "CUSTOM") != "CUSTOM":
            raise ValueError("--frame-start and --frame-end go with --frames CUSTOM")
        if not {"frame_start", "frame_end"} <= set(options):
            raise ValueError("Give both --frame-start and --frame-end")
    if arguments.command == "look-at":
        options.setdefault("frames", "ACTION")
        if options.get("target_type", "OBJECT") == "OBJECT" and "target" not in options:
            raise ValueError("Say what to look at, with --target or --target-type")
    if "hold_frame" in options:
        options.setdefault("hold_at", "FRAME")
    verb = verb_for_owners(arguments.command)
    if verb and not (arguments.object or arguments.bone):
        raise ValueError(f"Say what to {verb}, with --object or --bone")
    for declared in command.steps.values():
        known = declared.declared()
        try:
            declared(**{name: value for name, value in options.items() if name in known})
        except ValueError as error:
            name, _, rest = str(error).partition(" ")
            said = f"--{name.replace('_', '-')} {rest}" if name in known else with_flags(str(error))
            raise ValueError(said) from None
    return options | ({"ignore": arguments.ignore} if arguments.command == "check" else {})


def _add_files(command: argparse.ArgumentParser, writes: bool) -> None:
    add = command.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="files, or folders to search")
    if writes:
        add("-o", "--output", help="a file, or a folder for several")
        add(
            "--format", type=lambda text: "." + text.lower().lstrip("."), choices=SUFFIXES,
            help="the outputs' format, if not each input's own",
        )  # fmt: skip
        add("--in-place", action="store_true", help="overwrite the inputs")
        add("--plot", type=Path, metavar="FILE.png", help="draw angular speed before and after")
        add(
            "--max-drift", type=length, metavar="LENGTH",
            help="fail a file, and write nothing, if a bone's tip would move further than this",
        )  # fmt: skip
    else:
        command.set_defaults(output=None, in_place=False, plot=None, max_drift=None, format=None)
    add(
        "--via-blender", action=_SWITCH, default=False, help="take glTF and BVH through Blender too"
    )
    add("--dry-run", action="store_true", default=not writes, help="report, but write nothing")
    add(
        "--skip-existing", action="store_true",
        help="pass over inputs whose output exists, or resume an interrupted run",
    )  # fmt: skip
    for kind in ("object", "action", "bone"):
        add(
            f"--{kind}",
            action="append",
            default=[],
            metavar="NAME",
            help=f"only this {kind}; may be repeated",
        )
    add("--json", action="store_true", help="print the outcome as JSON")
    add("-j", "--jobs", type=count, default=1, metavar="N", help="files at a time (default: 1)")
    add("--timeout", type=seconds, metavar="SECONDS", help="fail a file that takes longer")


def _add_gate(group: Any, has_findings: bool) -> None:
    add = group.add_argument
    add(
        "--exclude", action="append", default=[], metavar="PATTERN",
        help="leave out these files or folders; may be repeated",
    )  # fmt: skip
    add("--config", type=Path, metavar="FILE", help="the settings, if not the nearest quatkey.toml")
    add("--no-config", action="store_true", help="read no settings")
    add(
        "--skip-unchanged", action=_SWITCH, default=False,
        help="pass over files whose content, options and version are as in an earlier run",
    )  # fmt: skip
    add("--cache", type=Path, metavar="FOLDER", help="where --skip-unchanged keeps its notes")
    add("--junit", type=Path, metavar="FILE.xml", help="also write the outcome as JUnit XML")
    if has_findings:
        add("--baseline", type=Path, metavar="FILE", help="fail only on findings that it lacks")
        add(
            "--no-baseline", action="store_const", const=False, dest="baseline",
            help="leave the settings' baseline aside",
        )  # fmt: skip
        add("--update-baseline", action="store_true", help="record the present findings in it")
        add("--prune-baseline", action="store_true", help="drop what is gone, and record nothing")


def _add_option(group: Any, name: str, option: Option) -> None:
    default, how = option.default, dict[str, Any]()
    if option.choices:
        how = {"type": _choice, "choices": list(option.choices)}
        default = "ACTION" if default == "CURRENT" else default
    elif isinstance(default, bool):
        how = {"action": _SWITCH}
    elif option.unit == "patterns":
        how = {"type": str, "action": "append", "metavar": "PATTERN"}
    elif isinstance(default, tuple):
        how = {"type": float, "nargs": 3 if option.unit == "length" else "+", "metavar": "N"}
    else:
        how = {"type": angle if option.unit == "angle" else type(default)}
        how["metavar"] = _UNITS.get(option.unit, "N")
    if option.unit == "angle":
        default = f"{degrees(default):g}"
    text = option.description[0].lower() + option.description[1:].replace("°", " degrees")
    usual = f" (default: {default})" if default and not isinstance(default, tuple) else ""
    group.add_argument(
        f"--{name.replace('_', '-')}", default=None, help=_literal(text + usual), **how
    )


def _literal(text: str) -> str:
    """argparse reads help texts as format strings."""
    return text.replace("%", "%%")


def _choice(text: str) -> str:
    return ("NEGATIVE_" + text[1:] if text.startswith("-") else text.replace("-", "_")).upper()


def kind(text: str) -> str:
    return text.lower().replace("-", "_")


# argparse names these functions in its messages: "invalid angle value".
def angle(text: str) -> float:
    return radians(float(text))


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def length(text: str) -> float:
    if not 0 <= float(text) < inf:
        raise ValueError(text)
    return float(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < 1e6:
        raise ValueError(text)
    return float(text)
