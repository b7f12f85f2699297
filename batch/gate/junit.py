"""A run as JUnit XML, which CI servers show: a test case for each file.

It keeps to junit-10.xsd of Jenkins' xUnit plugin, which refuses any attribute that it lacks.
"""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ...language.wording import count
from ...version import VERSION
from ..terminal import shown
from .judge import Verdict
from .saving import save_text


def write(path: Path, command: str, verdicts: list[Verdict]) -> None:
    root = ElementTree.Element("testsuites", name="quatkey")
    suite = _add(root, "testsuite", name=f"quatkey {command}")
    _add(_add(suite, "properties"), "property", name="version", value=VERSION)
    for verdict in verdicts:
        _add_case(suite, command, verdict)
    tags = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    counts = {name: str(len(suite.findall(f"testcase/{tag}"))) for name, tag in tags.items()}
    suite.attrib.update(tests=str(len(verdicts)), **counts)
    root.attrib.update({name: suite.attrib[name] for name in ("tests", "failures", "errors")})
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    save_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')


def _add_case(suite: ElementTree.Element, command: str, verdict: Verdict) -> None:
    outcome = verdict.outcome
    name = Path(outcome.input).as_posix()
    case = _add(suite, "testcase", classname=f"quatkey.{command}", name=name)
    if outcome.error:
        _add(case, "error", [outcome.error], message=outcome.error)
    elif verdict.failing:
        kinds = ", ".join(dict.fromkeys(each.kind for each in verdict.failing))
        message = f"{count(len(verdict.failing), 'finding')}: {kinds}"
        _add(case, "failure", list(map(str, verdict.failing)), message=message)
    elif outcome.status == "skipped" and not outcome.is_unchanged:
        _add(case, "skipped", message=f"{outcome.output} exists")
    if lines := [*outcome.warnings, *outcome.lines]:
        _add(case, "system-out", lines)


def _add(
    parent: ElementTree.Element, tag: str, lines: Sequence[str] = (), **attributes: str
) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag, {n: shown(v) for n, v in attributes.items()})
    child.text = "\n".join(map(shown, lines))
    return child
