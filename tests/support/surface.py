"""Describes what scripts can rely on, as plain data that one release can hold the next to."""

import argparse
import inspect
import re
from unittest import mock

import bpy


def plain(value):
    """As JSON holds it. Numbers are cut to the digits that survive an operator's float32."""
    if isinstance(value, float):
        return float(f"{value:.6g}")
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    return value


def operator(name):
    properties = getattr(bpy.ops.quatkey, name).get_rna_type().properties
    return {each.identifier: _property(each) for each in properties if each.type != "POINTER"}


def _property(rna):
    is_array = getattr(rna, "is_array", False)
    default = list(rna.default_array) if is_array else rna.default
    described = {"type": rna.type, "default": plain(default)}
    if rna.type == "ENUM":
        described["choices"] = rna.enum_items.keys()
    return described


def signature(function):
    described = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            continue
        described[each.name] = {} if each.kind == each.KEYWORD_ONLY else {"position": place}
        if each.default is not each.empty:
            described[each.name]["default"] = plain(each.default)
    return described


def commands(main):
    """Each command's flags, from the parser that `main` builds."""
    parse = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with parse as spy:
        main([])
    parser = spy.call_args.args[0]
    [parsers] = (action.choices for action in parser._actions if action.choices)
    return {
        name: {flag: _flag(action) for action in each._actions for flag in action.option_strings}
        for name, each in parsers.items()
    }


def _flag(action):
    described = {"values": 1 if action.nargs is None else action.nargs}
    if stated := re.search(r"\(default: (.*)\)$", action.help):
        described["default"] = stated[1]
    if action.choices:
        described["choices"] = list(action.choices)
    return described


def fields(document):
    """The names in a JSON document, nested as they are there. A list's entries are merged."""
    if isinstance(document, dict):
        return {name: fields(value) for name, value in document.items()}
    merged = {}
    for entry in document if isinstance(document, list) else []:
        for name, inner in fields(entry).items():
            merged[name] = merged.get(name, {}) | inner
    return merged


def broken(promised, found, place=""):
    """A line for each promise that is not kept. Further names and choices break none."""
    if place.endswith("/choices"):
        return [f"{place}: {choice} is gone" for choice in promised if choice not in found]
    if not isinstance(promised, dict):
        return [] if found == promised else [f"{place}: {found!r}, not {promised!r}"]
    lines = [f"{place}/{name} is gone" for name in promised if name not in found]
    for name in promised.keys() & found.keys():
        lines += broken(promised[name], found[name], f"{place}/{name}")
    return lines
