"""Every text can be translated. The wheels have no languages: tests/ui has Blender's own part."""

import ast
import re
import runpy
from collections import Counter
from inspect import signature
from pathlib import Path
from types import SimpleNamespace

import bpy
import pytest
from pseudo_language import po_text
from quatkey import api, language
from quatkey.language.catalogs import Catalog, read_catalog
from quatkey.operators import translations
from quatkey.panels.text import wrapped
from quatkey.tools import TOOLS
from stage import Z, curves, key_poses, thing

ROOT = Path(__file__).parents[2]
WORDS = re.compile(r"[A-Za-z]{2} | [A-Za-z]{2}")
# Errors of a script's author, names of data, and what only a console or a file shows.
ENGLISH_FILES = {
    "tools/base/options.py",
    "operators/translations.py",
    "operators/options/preset_files.py",
    "language/catalogs.py",
}
ENGLISH_TEXTS = re.compile(
    r"must (not all )?be|Object Transforms|^\{\} (Base|Loop)$|is not whole|Gizmo Drag"
)
ENGLISH_NAMES = {"command_help", "__repr__", "__str__", "_described", "flags"}


@pytest.fixture(scope="module")
def writer():
    return runpy.run_path(str(ROOT / "dev" / "write_pot.py"))


@pytest.fixture(scope="module")
def messages(writer):
    return writer["messages"]()


def name_of(node):
    """That of a function or a variable, where it is defined."""
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0])
    return node.name if isinstance(node, ast.FunctionDef) else ""


def text_of(part):
    """Of a part of an f-string. A field that chooses between words counts as the first."""
    chosen = getattr(part.value, "body", part)
    return str(chosen.value) if isinstance(chosen, ast.Constant) else "{}"


def strings(node):
    """Each string that is no docstring, with {} for the fields of an f-string."""
    if isinstance(node, ast.JoinedStr):
        yield node.lineno, "".join(map(text_of, node.values))
    elif isinstance(node, ast.Constant):
        if isinstance(node.value, str):
            yield node.lineno, node.value
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    elif name_of(node) not in ENGLISH_NAMES:
        for name, value in ast.iter_fields(node):
            is_type = name == "returns" or (name == "annotation" and isinstance(node, ast.arg))
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and not is_type:
                    yield from strings(child)


def unmarked(tree, messages):
    listed = {form for forms in messages for form in forms}
    # The choices of an axis or an Euler order are made in a loop, and listed one by one.
    listed |= {re.sub(r"-?\b[XYZ]+\b", "{}", form) for form in listed}
    for line, text in strings(tree):
        if WORDS.search(text) and text not in listed and not ENGLISH_TEXTS.search(text):
            yield line, text


def test_every_sentence_in_the_source_is_listed_for_translators(writer, messages):
    missed = [
        f"{name}:{line}: {text}"
        for name, tree in writer["sources"]()
        if name not in ENGLISH_FILES
        for line, text in unmarked(tree, messages)
    ]
    assert not missed, "Mark these with say():\n" + "\n".join(missed)


def test_an_unmarked_sentence_is_found(messages):
    tree = ast.parse('raise CannotEdit(f"its {name} curve is bent")')
    assert list(unmarked(tree, messages)) == [(1, "its {} curve is bent")]
    tree = ast.parse("""f"{'Bent' if bent else 'Kept'} {name}" """)
    assert list(unmarked(tree, messages)) == [(1, "Bent {}")]


def test_the_list_has_labels_tooltips_and_plurals_once_each(messages):
    tool = TOOLS["look_at"]
    for forms in [(tool.label,), (tool.description,), ("Handheld Camera",), ("Gimbal Lock",)]:
        assert forms in messages
    assert ("{count} key", "{count} keys") in messages
    assert [text for text, n in Counter(forms[0] for forms in messages).items() if n > 1] == []


@pytest.fixture
def shouting(messages, tmp_path, monkeypatch):
    (tmp_path / "xx.po").write_text(po_text(messages), encoding="utf-8")
    catalog = read_catalog(tmp_path / "xx.po")
    assert not catalog.rejected and len(catalog.texts) + len(catalog.plurals) == len(messages)
    monkeypatch.setattr(language, "current_translator", lambda: catalog.translate)


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("name", TOOLS)
def test_a_report_is_english_to_scripts_and_translated_whole(shouting, name, locked):
    obj, target = thing("名"), thing("的", location=(3, 1, 2))
    key_poses(obj, {1: Z(0), 11: -Z(40), 21: Z(-30), 31: Z(10)})
    obj.animation_data.action.name = "動"
    for curve in curves(obj):
        curve.lock = locked
    function = getattr(api, name)
    takes_tracks = "tracks" in signature(function).parameters
    options = {"target": target} if name == "look_at" else {}
    try:
        report = function(api.find_tracks(obj) if takes_tracks else obj, **options)
        said = [*report.sentences, *report.problems(), *(f.message for f in report.findings)]
    except ValueError as refusal:
        said = [str(refusal)]
    for message in said:
        assert re.search("[a-z]", message)
        assert not re.search("[a-z]", language.translated(message))


def test_a_faulty_file_is_named_and_the_others_are_read(tmp_path, monkeypatch, capsys):
    (tmp_path / "de.po").write_text('msgid "Head"\nmsgstr "Kopf"\nmsgid "{a}"\nmsgstr "{b}"')
    (tmp_path / "fr.po").write_bytes('msgid "Head"\nmsgstr "Tête"'.encode("latin-1"))
    (tmp_path / "it.po").mkdir()
    monkeypatch.setattr(translations, "folders", lambda: [tmp_path])
    assert {name: c.texts for name, c in translations.read_catalogs().items()} == {
        "de": {"Head": "Kopf"}
    }
    printed = capsys.readouterr().out
    assert "fr.po" in printed and "it.po" in printed and "'{a}'" in printed


def test_the_nearest_locale_is_chosen():
    catalogs = {name: Catalog({"": name}) for name in ("pt", "pt_BR", "sr@latin")}
    nearest = {"pt_BR": "pt_BR", "pt_PT": "pt", "sr_RS@latin": "sr@latin", "sr_RS": "", "": ""}
    for locale, name in nearest.items():
        assert translations.catalog_for(locale, catalogs) == catalogs.get(name)


def test_wide_letters_take_twice_the_lines():
    context = SimpleNamespace(
        region=SimpleNamespace(width=310), preferences=bpy.context.preferences
    )
    assert len(wrapped(context, "回" * 80)) == 2 * len(wrapped(context, "o" * 80))
