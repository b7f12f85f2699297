import doctest
import re
from pathlib import Path

import quatcore

PAGE = Path(__file__).parents[2] / "docs" / "quatcore.md"


def test_the_examples_run():
    result = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def test_the_tables_list_every_public_function():
    rows = [
        line.split(" | ")[0] for line in PAGE.read_text("utf-8").splitlines() if line[:3] == "| `"
    ]
    assert set(re.findall(r"`(\w+)\(", " ".join(rows))) == set(quatcore.__all__)
