"""Whatever a BVH holds, it gives a result or a clear message."""

import random
import re
import tracemalloc

import pytest
from bvh_texts import capture, shake, sway
from quatkey.documents.bvh.document import BvhDocument
from quatkey.documents.bvh.text import tidy
from quatkey.tools import TOOLS
from quatkey.tools.base.tool import run_tool

NUMBERS = b"0 -180 90 1e-320 1e-5 1e5 3e38 1_0 1,5 99999999999999999999".split()
WORDS = [
    *b"{ } ROOT JOINT End Site OFFSET CHANNELS MOTION Frames: Xrotation Yposition Zscale".split(),
    *b"0 1e308 nan inf %s".split(),
    *(b"", b"\n", b"\r", b"\0", b"\x1a", b"\xff", b"\x81", "\ufeff".encode(), "\u3000".encode()),
]


def damaged(rng):
    text = capture(shake(sway(rng.choice([1, 2, 3, 12]))))
    parts = re.split(rb"(\s+)", text.encode())
    numbers = [at for at, part in enumerate(parts) if b"." in part]
    for at in rng.sample(numbers, rng.randint(0, 3)):
        parts[at] = rng.choice(NUMBERS)
    for _ in range(rng.randint(0, 2)):
        at = rng.randrange(len(parts))
        parts[at : at + rng.choice([0, 1, 1, 1, 9])] = [rng.choice([*WORDS, rng.choice(parts)])]
    data = b"".join(parts)
    if rng.random() < 0.2:
        data = data.decode("latin-1").encode(rng.choice(["utf-16", "utf-16-be", "utf-32"]))
    if rng.random() < 0.2:
        at = rng.randrange(len(data))
        data = data[:at] + rng.randbytes(rng.randint(0, 2)) + rng.choice([b"", data[at + 1 :]])
    return data


def test_damage_gives_a_result_or_a_message(tmp_path):
    rng, path, read = random.Random(0), tmp_path / "out.bvh", 0
    for _ in range(400):
        data = damaged(rng)
        try:
            document = BvhDocument(data, "walk")
        except ValueError as error:
            assert re.match(r"(it|its|line \d+:?) |\"", str(error)), data
            continue
        read += 1
        document.save(path)
        assert path.read_bytes() == data
        for tool in (TOOLS["check"], TOOLS["denoise"]):
            run_tool(tool, document, document.tracks(), tool.options(channels="ALL"))
        document.save(path)
        again = BvhDocument(path.read_bytes(), "walk")
        for track in document.tracks_in(document.clips[0]):
            assert again.read(track).cells == pytest.approx(document.read(track).cells)
    assert 100 < read < 300


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Frames: 60", "Frames: 1e30", "cut short: its header says 1000000000000000019"),
        (".0083333", "1e-300", '"Frame Time" of 1e-300 seconds cannot be meant'),
        ("Zrotation Yrotation", "Zrotation zrotation", '"Leg" has the channel "zrotation" twice'),
        ("Zrotation Yrotation", "Zrotation Wrotation", '"Wrotation", which is no position'),
        ("\t\tEnd Site", "CHANNELS 1 Xposition\nEnd Site", "does not follow a joint's OFFSET"),
        ("ROOT", "} {\nROOT", "the braces do not match"),
        ("ROOT", "End Site { OFFSET 0 0 0 }\nROOT", "an End Site outside any joint"),
        ("0.887 ", "1e39 ", 'line 19 holds "1e39", which is too large'),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        BvhDocument(capture().replace(old, new, 1).encode(), "walk")


def peak_bytes(run):
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_claimed_counts_allocate_nothing():
    data = capture().replace("Frames: 60", "Frames: 900000000").replace("S 3", "S 900000000")

    def read():
        with pytest.raises(ValueError, match="cut short"):
            BvhDocument(data.encode(), "walk")

    assert peak_bytes(read) < 1e6


def test_a_long_capture_takes_a_few_times_its_size(tmp_path):
    data = capture(sway(3000), number="%.6f").encode()
    assert peak_bytes(lambda: BvhDocument(data, "walk").save(tmp_path / "out.bvh")) < 8 * len(data)


def test_a_chain_may_be_deeper_than_pythons_stack():
    joint = "JOINT Link {\nOFFSET 0 1 0\nCHANNELS 1 Xrotation\n"
    data = f"HIERARCHY\n{joint * 2000}{'}' * 2000}\nMOTION\nFrames: 1\nFrame Time: 1\n{'0 ' * 2000}"
    assert BvhDocument(data.encode(), "rope").nodes[-1].bone == "Link.1999"
    assert tidy(data.encode()).text.split().count("}") == 2000
