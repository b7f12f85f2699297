"""A project's settings: which apply to a command, a file, a clip or a bone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..patterns import Places, matches_path, name_from

Values = dict[str, Any]  # by flag, as argparse would give them


@dataclass(frozen=True)
class Rule:
    """An [[ignore]] or an [[override]]. It holds where all its patterns match."""

    files: Sequence[str] = ()
    places: Places = field(default_factory=Places)
    kinds: Sequence[str] = ()  # of finding to ignore; all, if there are none
    values: Values = field(default_factory=dict)  # that an override sets


@dataclass(frozen=True)
class Settings:
    """The settings of one command."""

    path: Path | None = None
    values: Values = field(default_factory=dict)
    exclude: Sequence[str] = ()
    ignores: Sequence[Rule] = ()
    overrides: Sequence[Rule] = ()

    def without(self, flags: Collection[str]) -> "Settings":
        """Less what the command line has given, which wins over any setting."""

        def rest(values: Values) -> Values:
            return {name: value for name, value in values.items() if name not in flags}

        overrides = [replace(rule, values=rest(rule.values)) for rule in self.overrides]
        return replace(self, values=rest(self.values), overrides=overrides)

    def excludes(self, file: Path) -> bool:
        return bool(self.exclude) and matches_path(self.exclude, self._name(file))

    def ignores_in(self, file: Path) -> list[Rule]:
        return self._holding(self.ignores, file)

    def overrides_in(self, file: Path) -> list[Rule]:
        """The last wins: those for clips and bones follow those for the whole file."""
        rules = self._holding(self.overrides, file)
        return sorted(rules, key=lambda rule: not rule.places.is_whole_file)

    def _holding(self, rules: Sequence[Rule], file: Path) -> list[Rule]:
        name = self._name(file) if rules else ""
        return [rule for rule in rules if not rule.files or matches_path(rule.files, name)]

    def _name(self, file: Path) -> str:
        assert self.path
        return name_from(self.path.parent, file)
