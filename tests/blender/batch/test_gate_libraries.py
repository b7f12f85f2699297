import bpy
from faulty_clips import outcome
from files import save, shot


def test_a_blend_is_checked_again_when_its_library_changes(run, tmp_path):
    shot()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "shot.blend"), link=True) as (there, here):
        here.objects = there.objects
    for obj in here.objects:
        bpy.context.scene.collection.objects.link(obj)
    save("scene.blend")

    def skipped():
        return outcome(run, "check", "scene.blend", "--skip-unchanged")[1]["skipped"]

    assert [skipped(), skipped()] == [0, 1]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.data.objects["Target"].location.x += 1
    save("shot.blend")
    assert skipped() == 0
