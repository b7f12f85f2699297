"""Finds and reads quatkey.toml, or pyproject.toml's [tool.quatkey]. Every mistake is named."""

import os
from argparse import Action, Namespace
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...tools.base.finding_kinds import KINDS
from ..arguments import flags_by_command, given_flags, kind
from ..commands import COMMANDS
from ..patterns import Places, absolute
from .settings import Rule, Settings, Values

VERSION = 1

_OWN_FILE, _SHARED_FILE = "quatkey.toml", "pyproject.toml"
# What a setting may stand in for, besides a tool's options. Where results go is never a setting.
_FOR_A_PLACE = ("fail_on",)
_FOR_A_FILE = (*_FOR_A_PLACE, "via_blender", "max_drift", "loops")
_FOR_A_RUN = (*_FOR_A_FILE, "jobs", "timeout", "skip_unchanged", "cache", "baseline", "junit")
_PATTERNS = ("files", "objects", "clips", "bones")
# Their tools take a whole clip or chain of bones at once, so options can differ by file alone.
_WHOLE_CLIP_COMMANDS = ("convert", "look-at", "make-loop", "overlap", "steady", "update-passes")


def settings_for(arguments: Namespace, argv: Sequence[str]) -> Settings:
    """The settings of this run, less what its flags overrule."""
    path = None if arguments.no_config else arguments.config or _find(arguments.inputs)
    return _read(path, arguments.command).without(given_flags(argv)) if path else Settings()


def _find(inputs: list[Path]) -> Path | None:
    """The nearest at or above the folder that holds all the inputs, or else the working folder."""
    starts = [Path.cwd()]
    with suppress(ValueError):  # inputs on several drives have no such folder
        starts.insert(0, Path(os.path.commonpath([absolute(path) for path in inputs])))
    for folder in (folder for start in starts for folder in (start, *start.parents)):
        with suppress(OSError):  # a folder above may be closed to this user
            if (folder / _OWN_FILE).is_file():
                return folder / _OWN_FILE
            shared = folder / _SHARED_FILE
            if shared.is_file() and b"quatkey" in shared.read_bytes() and _has_table(shared):
                return shared
    return None


def _read(path: Path, command: str) -> Settings:
    """One command's settings. Those of the others are checked too."""
    try:
        table = _table(path)
        if table is None:
            raise ValueError("it has no [tool.quatkey]")
        return _Reader(path).settings(table)[command]
    except OSError as error:
        raise ValueError(f"cannot read the settings in {path}: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _has_table(path: Path) -> bool:
    """A pyproject.toml that can't be read counts only if it is meant for us."""
    try:
        return _table(path) is not None
    except ValueError:
        return b"tool.quatkey" in path.read_bytes()


def _table(path: Path) -> Any:
    import tomllib  # here, as most runs have no settings, and start-up counts

    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not TOML in UTF-8: {error}") from None
    tools = document.get("tool")
    if isinstance(tools, dict) and "quatkey" in tools:
        return tools["quatkey"]
    return None if path.name == _SHARED_FILE else document


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._flags = path, flags_by_command()

    def settings(self, given: Any) -> dict[str, Settings]:
        """By command."""
        table = _keyed(given, "the settings")
        if (version := table.pop("version", VERSION)) != VERSION:
            raise ValueError(f"it has version {version!r}, and this Quatkey reads {VERSION}")
        exclude = _texts(table.pop("exclude", []), "exclude")
        ignores = list(_ignores(table.pop("ignore", [])))
        overrides = [self._override(each) for each in _listed(table.pop("override", []))]
        if "check" in table:  # where its flag would be
            table["check"] = _keyed(table["check"], "[check]")
            ignores += _ignores(table["check"].pop("ignore", []))
        values = self._by_command(table, _FOR_A_RUN, "", ("exclude", "ignore", "override"))
        return {
            command: Settings(
                self._path,
                values[command],
                exclude,
                ignores,
                [each[command] for each in overrides if each[command].values],
            )
            for command in COMMANDS
        }

    def _override(self, given: Any) -> dict[str, Rule]:
        """By command."""
        table = _keyed(given, "[[override]]")
        rule = _take_patterns(table)
        is_whole_file = rule.places.is_whole_file
        allowed = _FOR_A_FILE if is_whole_file else _FOR_A_PLACE
        values = self._by_command(table, allowed, " in [[override]]", _PATTERNS)
        if not rule.files and is_whole_file:
            raise ValueError(f"an [[override]] needs one of {', '.join(_PATTERNS)}")
        for command in _WHOLE_CLIP_COMMANDS:
            if values[command] and not is_whole_file:
                raise ValueError(f"the options of {command} can be overridden by files alone")
        return {command: replace(rule, values=values[command]) for command in COMMANDS}

    def _by_command(
        self, table: dict[str, Any], general: Collection[str], where: str, others: Collection[str]
    ) -> dict[str, Values]:
        """The `general` settings serve each command that has that flag; its own table wins."""
        tables = {c: _keyed(table.pop(c.replace("-", "_"), {}), f"[{c}]") for c in COMMANDS}
        for name in table:
            owners = [f"[{c}]" for c, command in COMMANDS.items() if name in command.options()]
            if owners and name not in general:
                raise ValueError(
                    f'"{_spelled(name)}"{where} belongs under one of {", ".join(owners)}'
                )
            self._require_settable(name, [*general, *others, *COMMANDS], where)
        values = {}
        for command, own in tables.items():
            flags = self._flags[command]
            known = [*COMMANDS[command].options(), *(name for name in general if name in flags)]
            for name in own:
                self._require_settable(name, known, f" for {command}{where}")
            given = {name: value for name, value in (table | own).items() if name in known}
            values[command] = {name: self._value(flags[name], given[name]) for name in given}
        return values

    def _require_settable(self, name: str, known: Collection[str], where: str) -> None:
        if name not in known and any(name in flags for flags in self._flags.values()):
            raise ValueError(f'"{_spelled(name)}" cannot be set{where or " in a settings file"}')
        _require_known(name, known, "setting", where)

    def _value(self, flag: Action, given: Any) -> Any:
        """What the flag would make of it."""
        name = _spelled(flag.dest)
        if flag.dest == "loops":
            return _texts(given, name)
        if flag.nargs == 0:
            if not isinstance(given, bool):
                raise ValueError(f"{name} must be true or false, not {given!r}")
            return given
        if flag.nargs is not None:
            if not isinstance(given, list) or flag.nargs not in ("+", len(given)):
                raise ValueError(f"{name} must be a list of numbers, as for --{name}")
            return [_converted(flag, each) for each in given]
        value = _converted(flag, given)
        return self._path.parent / value if isinstance(value, Path) else value


def _converted(flag: Action, given: Any) -> Any:
    assert callable(flag.type)
    if type(given) in (str, int, float):
        with suppress(ValueError):
            value = flag.type(str(given))
            if not flag.choices or value in flag.choices:
                return value
    choices = f". Use one of {', '.join(flag.choices).lower()}" if flag.choices else ""
    raise ValueError(f"{_spelled(flag.dest)} cannot be {given!r}{choices}")


def _ignores(given: Any) -> Iterator[Rule]:
    """Each is a table, or just a kind of finding."""
    for each in _listed(given):
        table = {"kinds": each} if isinstance(each, str) else _keyed(each, "[[ignore]]")
        rule = _take_patterns(table)
        for name in table:
            _require_known(name, [*_PATTERNS, "kinds", "reason"], "setting", " in [[ignore]]")
        kinds = [kind(text) for text in _some_texts(table, "kinds")]
        for name in kinds:
            _require_known(name, KINDS, "kind of finding", "")
        if not (kinds or rule.files) and rule.places.is_whole_file:
            raise ValueError(f"an [[ignore]] needs one of {', '.join(_PATTERNS)}, kinds")
        yield replace(rule, kinds=kinds)


def _take_patterns(table: dict[str, Any]) -> Rule:
    files, objects, clips, bones = (_some_texts(table, name) for name in _PATTERNS)
    for name in (*_PATTERNS, "reason"):  # a reason is for whoever reads the file
        table.pop(name, None)
    return Rule(files, Places(objects, clips, bones))


def _some_texts(table: dict[str, Any], name: str) -> list[str]:
    if table.get(name) == []:  # which could be read as all, or as none
        raise ValueError(f"{name} is empty. Leave it out to take in all")
    return _texts(table.get(name, []), name)


def _texts(given: Any, name: str) -> list[str]:
    if not all(isinstance(each, str) and each for each in _listed(given)):
        raise ValueError(f"{name} must be a text or a list of texts, not {given!r}")
    return _listed(given)


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _keyed(given: Any, what: str) -> dict[str, Any]:
    """A copy of a table, with argparse's spelling of its keys."""
    if not isinstance(given, dict):
        raise ValueError(f"{what} must be a table, not {given!r}")
    return {name.replace("-", "_"): value for name, value in given.items()}


def _require_known(name: str, known: Collection[str], noun: str, where: str) -> None:
    if name not in known:
        spellings = [_spelled(each) for each in known]
        near = get_close_matches(_spelled(name), spellings) or spellings
        raise ValueError(f'there is no {noun} "{_spelled(name)}"{where}. Try {", ".join(near)}')


def _spelled(name: str) -> str:
    return name.replace("_", "-")
