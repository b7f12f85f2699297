"""What the add-on adds to the real application, and takes away again."""


def test_the_pie_a_preset_and_disabling_in_mid_drag(run_session):
    run_session("habits_session.py")
