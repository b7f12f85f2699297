"""The tool that the manual of version 1.0.0 gave as a pattern still runs, word for word."""

from pytest import approx
from quatkey import api
from stage import euler_z, travel

EXAMPLE = """
from dataclasses import dataclass

from quatkey.api.edit import Edit
from quatkey.api.options import option
from quatkey.api.ranges import RangeOptions
from quatkey.api.report import count


@dataclass(frozen=True, kw_only=True)
class DampOptions(RangeOptions):
    amount: float = option(0.5, "Amount", "How far to pull keys to the first", low=0, high=1)


def damp(tracks, **options):
    settings = DampOptions(**options)

    def pull(channels):
        keys, scope = channels.keys.copy(), settings.scope(channels)
        inside = scope.columns(keys)
        values = keys.values[:, inside]
        keys.set_values(inside, values + (keys.values[:, :1] - values) * settings.amount)
        keys.release(scope.segments(keys))
        edit.write(channels, keys)

    with Edit("damp") as edit:
        edit.each(tracks, pull)
    return edit.summarise(f"Damped {count(len(edit.report.changes), 'track')}")
"""


def test_the_example_of_a_new_tool():
    example = {"__name__": __name__}
    exec(EXAMPLE, example)
    obj = euler_z({1: 0, 11: 80})
    assert example["damp"](api.find_tracks(obj)).summary == "Damped 1 track"
    assert travel(obj, 1, 11) == approx(40, abs=0.01)
