"""Comments, and other spellings of the header, are read past and kept."""

from pathlib import Path

import pytest
from bvh_texts import capture

SPELLINGS = {
    "a leading comment": ("HIERARCHY", "# Exported by {Acme}, v1.0\n#\n\nHIERARCHY"),
    "slashes": ("HIERARCHY", "// take 3\nHIERARCHY // of a figure"),
    "in the skeleton": ("\tJOINT", "\t# JOINT Old {\n\tJOINT"),
    "in the header": ("\nFrame Time", " # rows\n# 120 a second\nFrame Time"),
    "before the rows": (".0083333\n", ".0083333\n# x, y, z\n"),
    "after each row": ("0\n", "0 # good, 1.2345678\n"),
    "a mark in a name": ("JOINT Leg", "JOINT Leg #2"),
    "no space": ("Frame Time: ", "FrameTime:"),
    "an underscore": ("Frame Time:", "frame_time :"),
    "no colon": ("Frames:", "Frames"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_it_is_edited_as_the_plain_file_is(spelling, run):
    old, new = SPELLINGS[spelling]
    Path("plain.bvh").write_bytes(capture().encode())
    Path("odd.bvh").write_bytes(capture().replace(old, new).encode())
    for command in (["denoise"], ["make-loop", "--find-cut", "--min-length", "0.2"]):
        assert run(*command, "plain.bvh", "odd.bvh", "-o", "out")[0] == 0
        plain, odd = (Path("out", name).read_text("utf-8") for name in ("plain.bvh", "odd.bvh"))
        assert new in odd and plain != capture()
        assert odd.replace(new, old).replace(" # good, 1.2345678", "") == plain


def test_a_wide_encoding_is_told_from_a_comment(run):
    Path("a.bvh").write_bytes(f"# take 3\n{capture()}".encode("utf-16-le"))
    assert run("check", "a.bvh")[0] == 0
