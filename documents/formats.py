"""The formats that are edited directly. Each is imported when a file of its kind is opened."""

from pathlib import Path

from .file_document import FileDocument
from .files import require_content


def open_document(path: Path) -> FileDocument:
    """Raises ValueError with the cause if it cannot be read."""
    require_content(path)
    if path.suffix.lower() == ".bvh":
        from .bvh import document as bvh

        return bvh.open_document(path)
    if path.suffix.lower() == ".fbx":
        from .fbx.document import FbxDocument

        return FbxDocument(path)
    from .gltf import document as gltf

    return gltf.open_document(path)
