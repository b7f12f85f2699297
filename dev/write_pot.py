"""Lists every label, tooltip and message for translators: python dev/write_pot.py quatkey.pot

Messages, and the texts of layout calls, are read from the source. The rest is read from Blender's
registered classes and from the declarations, so that computed labels are found too.
"""

import ast
import json
import sys
from pathlib import Path

import bpy
import quatkey
from quatkey.tools import TOOLS
from quatkey.tools.base.finding_kinds import KINDS

ROOT = Path(__file__).parents[1]
LAYERS = (
    "api",
    "curves",
    "documents/blend",
    "language",
    "operators",
    "panels",
    "skeleton",
    "tools",
)
UI_LAYERS = ("operators", "panels")
LAYOUT_KEYWORDS = ("text", "heading", "placeholder", "title", "confirm_text", "message")
HEADER = {
    "Project-Id-Version": "Quatkey",
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=UTF-8",
    "Content-Transfer-Encoding": "8bit",
}


def sources():
    """Each file's name and syntax tree."""
    for file in (file for layer in LAYERS for file in sorted((ROOT / layer).rglob("*.py"))):
        yield file.relative_to(ROOT).as_posix(), ast.parse(file.read_text(encoding="utf-8"))


def literals(node):
    """The strings that an expression such as `"A" if a else "B"` can give."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    if isinstance(node, ast.BoolOp):
        return [text for value in node.values for text in literals(value)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def templates_in(call):
    """The arguments of a call that are templates: each alone, or a singular with its plural."""
    match getattr(call.func, "id", ""):
        case "say":
            return [call.args[:1]]
        case "say_count":
            return [call.args[1:3]]
        case "Message":
            shorts = [keyword.value for keyword in call.keywords if keyword.arg == "short"]
            return [getattr(each, "elts", [each]) for each in (*call.args[1:], *shorts)]
    return []


def in_source():
    for name, tree in sources():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            where = f"{name}:{call.lineno}"
            if templates := templates_in(call):
                for forms in templates:
                    yield from ((each, where) for each in zip(*map(literals, forms), strict=True))
            elif name.startswith(UI_LAYERS):
                for keyword in call.keywords:
                    if keyword.arg in LAYOUT_KEYWORDS:
                        yield from (((text,), where) for text in literals(keyword.value))


def registered_classes(base=bpy.types.bpy_struct):
    for cls in type.__subclasses__(base):
        is_ours = "quatkey" in f"{cls.__module__} {cls.__name__}".lower()
        if is_ours and getattr(cls, "is_registered", False):
            yield cls
        yield from registered_classes(cls)


def texts_of(cls):
    yield getattr(cls, "bl_label", "")
    rna = cls.bl_rna
    if issubclass(cls, bpy.types.Operator):
        rna = getattr(bpy.ops.quatkey, cls.bl_idname.partition(".")[2]).get_rna_type()
        yield rna.description
    else:
        yield getattr(cls, "bl_description", "")
    for each in rna.properties:
        if each.is_runtime:
            yield from texts_of_property(each)


def texts_of_property(prop):
    for item in (prop, *getattr(prop, "enum_items", ())):
        if item is not prop or item.name != item.identifier:  # or it has no label
            yield item.name
        yield item.description


def declared():
    for cls in registered_classes():
        yield cls.__name__, texts_of(cls)
    for prop in bpy.types.WindowManager.bl_rna.properties:
        if prop.identifier.startswith("quatkey"):
            yield prop.identifier, texts_of_property(prop)
    for tool in TOOLS.values():
        yield tool.name, (tool.label, tool.description)
        for name, option in tool.options.declared().items():
            choices = [text for texts in (option.choices or {}).values() for text in texts]
            yield f"{tool.name}.{name}", (option.label, option.description, option.section)
            yield f"{tool.name}.{name}", choices
    for name, kind in KINDS.items():
        yield name, (kind.label, kind.message, kind.remedy, kind.button)
    yield "presets", [file.stem.replace("_", " ") for file in ROOT.glob("presets/*/*/*.py")]


def messages():
    """Where each text is first used, by its English forms: one, or a singular and a plural."""
    labels = [((text,), where) for where, texts in declared() for text in texts]
    found = {}
    for forms, where in (*in_source(), *labels):
        if forms[0]:
            found.setdefault(forms, where)
    return found


def entry(forms, where):
    quoted = [json.dumps(form, ensure_ascii=False) for form in forms]  # .po escapes alike
    lines = [f"#: {where}", *["#, python-brace-format"] * ("{" in forms[-1]), f"msgid {quoted[0]}"]
    if len(forms) == 1:
        return "\n".join([*lines, 'msgstr ""\n'])
    return "\n".join([*lines, f"msgid_plural {quoted[1]}", 'msgstr[0] ""', 'msgstr[1] ""\n'])


def text():
    """The add-on must be registered."""
    header = "".join(f'"{name}: {value}\\n"\n' for name, value in HEADER.items())
    entries = (entry(forms, where) for forms, where in messages().items())
    return "\n".join([f'msgid ""\nmsgstr ""\n{header}', *entries])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    quatkey.register()
    try:
        Path(sys.argv[1]).write_text(text(), encoding="utf-8")
    finally:
        quatkey.unregister()
