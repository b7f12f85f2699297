"""The names that Blender's importer gives to the joints of a BVH."""

from .hierarchy import Joint

_LONGEST = 63  # bytes in a bone's name


def bone_names(joints: list[Joint]) -> list[str]:
    """Spaces become underscores, long names are cut, and a name that is taken gets a number."""
    names: dict[str, None] = {}
    last_number: dict[str, int] = {}
    for joint in joints:
        stem = name = _cut(joint.name.replace(" ", "_"), _LONGEST)
        while name in names:
            last_number[stem] = last_number.get(stem, 0) + 1
            suffix = f".{last_number[stem]:03}"
            name = _cut(stem, _LONGEST - len(suffix)) + suffix
        names[name] = None
    return list(names)


def _cut(name: str, size: int) -> str:
    return name.encode()[:size].decode(errors="ignore")
