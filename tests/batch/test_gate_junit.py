from xml.etree import ElementTree

from faulty_clips import capture, turntable, write


def cases():
    suite = ElementTree.parse("out/report.xml").find("testsuite")
    counts = [int(suite.get(name)) for name in ("tests", "failures", "errors", "skipped")]
    return counts, {case.get("name"): case for case in suite.iter("testcase")}


def test_each_file_is_a_case_even_when_unchanged(run):
    capture("good.bvh")
    capture("bad.bvh", leg={20: 30})
    write("broken.bvh", "HIERARCHY")
    for _ in range(2):
        assert run("check", ".", "--junit", "out/report.xml", "--skip-unchanged")[0] == 2
        counts, by_name = cases()
        assert counts == [3, 1, 1, 0]
        assert "Leg, frames 20-22" in by_name["bad.bvh"].findtext("failure")
        assert by_name["broken.bvh"].find("error").get("message")


def test_known_findings_are_no_failures(run):
    capture("bad.bvh", leg={20: 30})
    run("check", ".", "--baseline", "known.json", "--update-baseline")
    assert run("check", ".", "--baseline", "known.json", "--junit", "out/report.xml")[0] == 0
    assert cases()[0] == [1, 0, 0, 0]


def test_any_name_gives_valid_xml_and_a_valid_baseline(run):
    turntable("a&b.gltf", glitch=40, node='<骨 "\x01\x1b]]>')
    assert run("check", ".", "--junit", "out/report.xml")[0] == 1
    assert '<骨 "\\x01\\x1b]]>' in cases()[1]["a&b.gltf"].findtext("failure")
    run("check", ".", "--baseline", "known.json", "--update-baseline")
    assert run("check", ".", "--baseline", "known.json")[0] == 0


def test_it_cannot_take_a_clips_place(run):
    capture("a.bvh")
    code, printed = run("check", ".", "--junit", "a.bvh")
    assert code == 2 and "--junit writes an .xml file" in printed


def test_it_has_only_the_attributes_that_jenkins_allows(run):
    counts = {"name", "tests", "failures", "errors"}
    allowed = {
        "testsuites": counts,
        "testsuite": counts | {"skipped"},
        "property": {"name", "value"},
        "testcase": {"name", "classname"},
        **{tag: {"message"} for tag in ("failure", "error", "skipped")},
    }
    capture("a/bad.bvh", leg={20: 30}), write("a/broken.bvh", "HIERARCHY"), write("b/bad.bvh", "")
    found = {}
    for arguments in (["check", "a"], ["clean", "a", "-o", "b", "--skip-existing"]):
        run(*arguments, "--junit", "report.xml")
        found |= {e.tag: set(e.attrib) for e in ElementTree.parse("report.xml").iter() if e.attrib}
    assert found == allowed
