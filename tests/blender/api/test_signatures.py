"""What help() and an editor show of the api."""

import inspect
import pydoc
import runpy
from pathlib import Path

import pytest
from quatkey import api
from quatkey.tools import TOOLS

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("name", TOOLS)
def test_help_shows_each_option_with_its_type_and_default(name):
    function = getattr(api, name)
    parameters, text = inspect.signature(function).parameters, pydoc.render_doc(function)
    assert "options" not in parameters
    for option_name, option in TOOLS[name].options.declared().items():
        assert parameters[option_name].default == option.default
        assert f"{option_name}: {type(option.default).__name__}" in text
        assert f"{option_name}: {option.description[:30]}" in text


def test_the_stub_for_editors_is_current():
    writer = runpy.run_path(str(ROOT / "dev" / "write_stub.py"))
    assert writer["STUB"].read_text("utf-8") == writer["text"](), "run `make stubs`"


@pytest.mark.parametrize("caught_as", [ValueError, TypeError])
def test_a_misspelt_option_is_named(caught_as):
    with pytest.raises(caught_as, match="Try keying"):
        api.smooth([], keyring="FIT")
