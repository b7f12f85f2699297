"""Reads a translator's .po file, in the format of GNU gettext."""

import re
from ast import literal_eval
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from gettext import c2py
from pathlib import Path
from string import Formatter

_LINE = re.compile(r'(msgctxt|msgid|msgid_plural|msgstr|msgstr\[\d+\])?\s*("(?:[^"\\]|\\.)*")')
_PLURAL_RULE = re.compile(r"^Plural-Forms:.*\bplural\s*=([^;\n]+)", re.MULTILINE)
_FUZZY = "fuzzy"  # the flag on a guess, which nobody has confirmed


@dataclass
class Catalog:
    """One language's texts, by their English."""

    texts: dict[str, str] = field(default_factory=dict)
    plurals: dict[str, list[str]] = field(default_factory=dict)  # every form, by the singular
    form_of: Callable[[int], int] = lambda count: int(count != 1)
    rejected: list[str] = field(default_factory=list)  # the English of those with other fields

    def translate(self, template: str, count: int | None = None) -> str | None:
        if count is None:
            return self.texts.get(template)
        try:
            return self.plurals[template][self.form_of(count)]
        except (LookupError, ArithmeticError):  # the last, of a rule that divides by the count
            return None


def read_catalog(path: Path) -> Catalog:
    """Raises a ValueError or an OSError that says what is wrong with the file."""
    catalog = Catalog()
    for entry in _entries(path.read_text(encoding="utf-8-sig")):
        english = entry.get("msgid", "")
        forms = [text for keyword, text in entry.items() if keyword.startswith("msgstr")]
        if not english:  # the header
            if rule := _PLURAL_RULE.search("".join(forms)):
                catalog.form_of = c2py(rule[1].strip())
        elif _FUZZY in entry or not (forms and all(forms)):
            continue
        elif not all(_fits(form, entry.get("msgid_plural", english)) for form in forms):
            catalog.rejected.append(english)
        elif "msgid_plural" in entry:
            catalog.plurals[english] = forms
        else:
            catalog.texts[english] = forms[0]
    return catalog


def _entries(text: str) -> Iterator[dict[str, str]]:
    """Each entry's strings, by keyword."""
    entry: dict[str, str] = {}
    keyword = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if keyword.startswith("msgstr") and line.startswith(("#", "msgctxt", "msgid")):
            yield entry
            entry, keyword = {}, ""
        if line.startswith("#,") and _FUZZY in line:
            entry[_FUZZY] = ""
        elif line.startswith("#~"):  # an obsolete entry, to which the flags above it belong
            entry = {}
        elif line and not line.startswith("#"):
            match = _LINE.fullmatch(line)
            if not match or not (keyword := match[1] or keyword):
                raise ValueError(f"line {number} is no part of an entry")
            try:
                entry[keyword] = entry.get(keyword, "") + literal_eval(match[2])
            except SyntaxError:
                raise ValueError(f"line {number} has a broken escape") from None
    yield entry


def _fits(translation: str, english: str) -> bool:
    """Whether it has the same fields, formats included. "One bone" may leave out the count."""
    try:
        given, wanted = _fields(translation), _fields(english)
    except ValueError:  # a lone brace
        return False
    return wanted - _fields("{count}") <= given <= wanted


def _fields(template: str) -> set[tuple[str | None, ...]]:
    return {parsed[1:] for parsed in Formatter().parse(template) if parsed[1] is not None}
