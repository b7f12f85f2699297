"""The manual's examples run, and its tables are complete."""

import re
import runpy
from pathlib import Path

import pytest
from quatkey.tools import TOOLS
from quatkey.tools.base.finding_kinds import KINDS
from said import says

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def run_examples(name):
    names = {"__name__": __name__}
    for block in re.findall(r"```python\n(.*?)```", page(name), re.DOTALL):
        exec(block, names)
    return names


@pytest.fixture
def demo(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    return runpy.run_path(str(ROOT / "examples" / "demo.py"))


def test_the_demo_mends_its_three_problems(demo):
    scene = demo["build"]()
    before = list(demo["measure"](*scene).values())
    demo["mend"](*scene)
    assert min(before) > 5
    assert list(demo["measure"](*scene).values()) == pytest.approx([30, 0, 0], abs=0.1)


def test_the_scripting_examples(demo):
    demo["build"]()
    assert run_examples("scripting")["report"].changes


def test_the_example_of_a_new_tool():
    assert says(run_examples("architecture")["report"], "crouched")


def test_every_kind_is_documented():
    listed = re.findall(r"^\| `(\w+)` \| (\w+)", page("check"), re.MULTILINE)
    assert listed == [(name, kind.severity) for name, kind in KINDS.items()]


def test_the_options_page_is_current_and_complete():
    writer = runpy.run_path(str(ROOT / "dev" / "write_options.py"))
    assert page("options") == writer["text"](), "run make stubs"
    sections = page("options").split("\n## ")[1:]
    for tool, section in zip(TOOLS.values(), sections, strict=False):
        assert {tool.name, *tool.options.declared()} <= set(re.findall(r"`(\w+)`", section))


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"^\| \[.*\]\(docs/(.*)\) \|", page("../README"), re.MULTILINE))
    assert listed == {path.name for path in ROOT.glob("docs/*.md")}


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(path):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [title.lower().replace(" ", "-").replace("'", "") for title in titles]
