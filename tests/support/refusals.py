"""Runs an edit that must decline, and sees that it leaves everything as it was."""

import bpy
import pytest
from stage import snapshot


def file_state():
    """The curves, and each object's and bone's rotation mode, pose and animation."""
    bpy.context.view_layer.update()
    objects = list(bpy.data.objects)
    bones = [bone for obj in objects if obj.pose for bone in obj.pose.bones]
    animations = [obj.animation_data for obj in objects]
    return (
        snapshot(),
        bpy.data.actions.keys(),
        [(each.rotation_mode, each.matrix_basis.copy()) for each in objects + bones],
        [each and (each.action, len(each.nla_tracks)) for each in animations],
    )


def why_skipped(tool, *arguments, **options):
    """The cause that the tool gives for skipping its one track."""
    before = file_state()
    report = tool(*arguments, **options)
    assert file_state() == before and not report.changes
    [note] = report.skipped
    return note.message


def why_refused(tool, *arguments, **options):
    """The cause that the tool raises. Operators raise RuntimeError, and the api ValueError."""
    before = file_state()
    is_operator = hasattr(tool, "get_rna_type")
    with pytest.raises(RuntimeError if is_operator else ValueError) as refusal:
        tool(*arguments, **options)
    assert file_state() == before
    return str(refusal.value)
