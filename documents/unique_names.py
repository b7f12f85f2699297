"""Names made unique as Blender makes them: Arm, Arm.001, Arm.002."""

import re
from collections.abc import Hashable

_NUMBERED = re.compile(r"(.*)\.([0-9]{1,9})", re.DOTALL)


class UniqueNames:
    """The names of a glTF's animations and a BVH's joints. A second Run.005 is Run.005.001."""

    most_bytes = 63

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._spent: set[Hashable] = set()
        self._last_tried: dict[tuple[str, int], int] = {}  # so that many namesakes stay quick

    def claim(self, wanted: str) -> str:
        name = _shortened(wanted, self.most_bytes)
        if name in self._taken:
            stem, first = start = self._counting_from(name)
            number = self._last_tried.get(start, first)
            while self._spends(name := self._numbered(stem, number)) in self._spent:
                number += 1
            self._last_tried[start] = number
        self._taken.add(name)
        self._spent.add(self._spends(name))
        return name

    def _counting_from(self, name: str) -> tuple[str, int]:
        """The stem of a name that is taken, and the first number to try with it."""
        return name, 1

    def _spends(self, name: str) -> Hashable:
        """What counting must pass over, once this name is taken."""
        return name

    def _numbered(self, stem: str, number: int) -> str:
        suffix = f".{number:03}"
        return _shortened(stem, self.most_bytes - len(suffix)) + suffix


class BoneNames(UniqueNames):
    """The names in one armature. A second Arm.005 is Arm.006, even if Arm.001 is free."""

    def _counting_from(self, name: str) -> tuple[str, int]:
        stem, number = _split(name)
        return stem, number + 1


class BlockNames(UniqueNames):
    """The names of one kind of data-block. A namesake gets the lowest free number."""

    most_bytes = 255

    def _counting_from(self, name: str) -> tuple[str, int]:
        return _split(name)[0], 1

    def _spends(self, name: str) -> Hashable:
        """Arm.5 has the number of Arm.005."""
        return _split(name)


def _split(name: str) -> tuple[str, int]:
    numbered = _NUMBERED.fullmatch(name)
    return (numbered[1], int(numbered[2])) if numbered else (name, 0)


def _shortened(name: str, most_bytes: int) -> str:
    return name.encode()[:most_bytes].decode(errors="ignore")
