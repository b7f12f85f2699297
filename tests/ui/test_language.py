"""Only the application has languages: the bpy wheels are built without."""

import runpy

from pseudo_language import po_text


def test_a_dropped_in_translation_shows_until_the_add_on_is_disabled(
    run_session, pytestconfig, tmp_path
):
    writer = runpy.run_path(str(pytestconfig.rootpath / "dev" / "write_pot.py"))
    (tmp_path / "shouted.po").write_text(po_text(writer["messages"]()), encoding="utf-8")
    run_session("language_session.py", tmp_path, size=(1920, 1080))
