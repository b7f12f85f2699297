"""The list of tools."""

from quatkey.tools import TOOLS


def test_each_tool_is_listed_under_its_name_and_made_once():
    assert [tool.name for tool in TOOLS.values()] == list(TOOLS)
    assert TOOLS["denoise"] is TOOLS["denoise"]
    assert TOOLS.get("clean") is None
