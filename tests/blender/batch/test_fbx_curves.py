"""Curves as an FBX means them, judged by SciPy's."""

from types import SimpleNamespace

import numpy as np
import pytest
from quatkey.batch.via_blender.formats.fbx_curves import FbxCurve
from scipy.interpolate import CubicHermiteSpline

TIMES, VALUES = np.array([0, 2, 3, 7]), np.array([0.0, 4.0, 3.0, 5.0])
AT = np.linspace(0, 7, 57)


def curve(flags, slopes=(0, 0, 0, 0)):
    numbers = np.transpose([slopes, np.roll(slopes, -1), [0] * 4, [0] * 4]).ravel()
    arrays = {
        b"KeyTime": TIMES * 10,
        b"KeyValueFloat": VALUES,
        b"KeyAttrFlags": [flags] * 4,
        b"KeyAttrDataFloat": numbers,
        b"KeyAttrRefCount": [1] * 4,
    }
    elements = [SimpleNamespace(id=name, props=[list(each)]) for name, each in arrays.items()]
    return FbxCurve(SimpleNamespace(elems=elements), ticks_a_second=10)


@pytest.mark.parametrize(
    ("flags", "stored", "slopes"),
    [
        (0x408, [1, -2, 0.5, 3], [1, -2, 0.5, 3]),  # given
        (0x108, [0] * 4, [2, 0.5, -0.25, 0.5]),  # automatic
        (0x2108, [0] * 4, [2, 1, 0.2, 0.5]),  # through the neighbours
        (0x6108, [0] * 4, [0, 0, 0, 0]),  # without overshoot
    ],
)
def test_cubic_keys(flags, stored, slopes):
    expected = CubicHermiteSpline(TIMES, VALUES, slopes)(AT)
    assert curve(flags, stored).at(AT) == pytest.approx(expected, abs=1e-6)


def test_linear_and_constant_keys():
    at = np.array([-1, 1, 2, 2.5, 9])
    assert curve(0x4).at(at).tolist() == [0, 2, 4, 3.5, 5]
    assert curve(0x2).at(at).tolist() == [0, 0, 4, 4, 5]
