"""What Blender's extension platform asks of the zip."""

import ast
from zipfile import ZipFile

THREADED = {"_thread", "asyncio", "concurrent", "multiprocessing", "queue", "threading"}


def imported_by(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_it_starts_no_threads(pytestconfig):
    with ZipFile(pytestconfig.extension_zip) as archive:
        modules = [name for name in archive.namelist() if name.endswith(".py")]
        imports = {name: set(imported_by(archive.read(name))) for name in modules}
    assert "subprocess" in imports["batch/workers/child.py"]
    assert [name for name in modules if imports[name] & THREADED] == []
