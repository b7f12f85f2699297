"""The pointer and the keys give a number, as on Blender's own sliders."""

from math import radians

import pytest
from pytest import approx
from quatkey.tools import TOOLS
from quatkey.tools.base.slider import Slider


def slider(name="breakdown", **options):
    tool = TOOLS[name]
    travel = tool.slider_range(tool.options(**options))
    return Slider(tool.options.declared()[travel.name], travel)


def typed(text, *tool, **options):
    made = slider(*tool, **options)
    for character in text:
        made.type_in(character)
    return made


def test_300_pixels_cross_it_and_shift_takes_eight_times_as_many():
    factor = slider()
    factor.move(75)
    assert factor.value == approx(0.75) and factor.reading == "Factor: 75%"
    factor.move(-240, fine=True)
    assert factor.value == approx(0.65)


def test_ctrl_goes_in_steps_and_forgets_nothing():
    factor = slider()
    factor.move(39)
    factor.in_steps = True
    assert factor.value == approx(0.6)
    factor.in_steps = False
    assert factor.value == approx(0.63)


def test_it_stops_at_its_ends_until_it_may_overshoot():
    factor = slider()
    factor.move(900)
    assert factor.value == 1
    factor.move(-30)
    assert factor.value == approx(0.9)
    factor.toggle_overshoot()
    factor.move(90)
    assert factor.value == approx(1.2)
    factor.move(9000)
    assert factor.value == 2
    factor.toggle_overshoot()
    assert factor.value == 1


def test_toward_starts_from_the_present_pose_and_goes_both_ways():
    factor = slider(mode="TOWARD", factor=0.7)
    assert factor.value == 0
    factor.move(-150)
    assert factor.value == approx(-1)


@pytest.mark.parametrize(
    ("text", "value"),
    [("25", 0.25), ("25-", -0.25), ("-2-5", 0.25), ("12,5.0", 0.125), ("120", 1.2), ("999", 2),
     ("-", 0.5), (".", 0.5), ("x²٣", 0.5)],
)  # fmt: skip
def test_a_factor_is_typed_as_a_percentage(text, value):
    assert typed(text).value == approx(value)


def test_typing_takes_over_from_the_pointer_until_it_is_deleted():
    factor = typed("8")
    factor.move(60)
    assert factor.reading == "Factor: [8|] = 8%"
    factor.backspace()
    factor.move(30)
    assert factor.value == approx(0.6)


def test_angles_are_typed_and_stepped_in_degrees():
    assert typed("1.5", "reduce").value == approx(radians(1.5))
    tolerance = slider("reduce")
    tolerance.move(20)
    tolerance.in_steps = True
    assert tolerance.reading == "Tolerance: 0.4°"


def test_reduce_slides_the_bound_that_counts():
    assert slider("reduce", tip_distance=0.002).reading == "Tip Distance: 0.002"


def test_a_start_beyond_the_ends_does_not_jump():
    cutoff = slider("denoise", cutoff=50)
    cutoff.move(15)
    assert cutoff.value == approx(51)


@pytest.mark.parametrize("name", [name for name, tool in TOOLS.items() if tool.slider])
@pytest.mark.parametrize("pixels", [-1e6, 1e6])
def test_every_value_is_one_that_the_tool_takes(name, pixels):
    made, tool = slider(name), TOOLS[name]
    made.toggle_overshoot()
    made.move(pixels)
    for made.in_steps in (False, True):
        tool.options(**{tool.slider: made.value})


@pytest.mark.parametrize(
    ("tool", "name", "frames", "value"),
    [
        ("steady", "cutoff", 12, 2),
        ("steady", "cutoff", 0, 1000),  # which takes nothing out, where its lowest would take all
        ("denoise", "cutoff", 0, 0),
        ("overlap", "lag", 6, 0.25),
    ],
)
def test_a_time_or_a_frequency_is_given_in_frames(tool, name, frames, value):
    option = TOOLS[tool].options.declared()[name]
    assert option.from_frames(frames, fps=24) == value
    assert option.to_frames(value, fps=24) == approx(frames, abs=0.03)
