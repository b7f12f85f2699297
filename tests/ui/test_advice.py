"""Advice goes through Blender's redo, which the real window does in its own way."""


def test_advice_under_real_clicks(run_session, tmp_path):
    run_session("advice_session.py", tmp_path, size=(1920, 1080))
