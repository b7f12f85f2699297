"""A translator drops a file in, and chooses its language. Run by test_language.py."""

import shutil
import sys
from pathlib import Path

import bpy
import window

ZIP, FOLDER = sys.argv[sys.argv.index("--") + 1 :]


def session():
    locale = bpy.utils.user_resource("EXTENSIONS", path=".user/user_default/quatkey/locale")
    Path(locale).mkdir(parents=True)
    shutil.copy(Path(FOLDER, "shouted.po"), Path(locale, "eo.po"))
    yield from window.open_workspace("Animation")
    yield from window.set_up_demo(ZIP, "Head")
    from quatkey import api
    from quatkey.language import translated

    view, words = bpy.context.preferences.view, bpy.app.translations
    view.language = "eo"
    view.use_translate_interface = view.use_translate_tooltips = view.use_translate_reports = True
    operator = bpy.ops.quatkey.fix_flips.get_rna_type()
    assert words.pgettext_iface(operator.name, operator.translation_context) == "FIX FLIPS"
    assert words.pgettext_tip(operator.description) == operator.description.upper()

    with bpy.context.temp_override(window=window.window(), area=window.area()):
        bpy.ops.quatkey.smooth()
    yield from window.grab(Path(FOLDER, "shouted.png"))
    report = api.fix_flips(api.find_tracks(bpy.context.object))
    message = report.sentences[0]
    assert not report.summary.isupper() and translated(message) == message.upper()
    view.use_translate_reports = False
    assert translated(message) == message
    view.language, view.use_translate_reports = "de_DE", True
    assert translated(message) == message

    view.language = "eo"
    bpy.ops.preferences.addon_disable(module=window.MODULE)
    assert translated(message) == message
    assert words.pgettext_iface("Fix Flips", "Operator") == "Fix Flips"


window.run(session())
