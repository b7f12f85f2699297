"""Gives Blender the translations of labels and tooltips, and `language` those of messages."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy

from .. import language
from ..language.catalogs import Catalog, read_catalog

_ADD_ON = __name__.rsplit(".", 2)[0]
_FOLDER = "locale"
_CONTEXTS = ("*", "Operator")  # Blender looks an operator's label up in the second


@contextmanager
def registered() -> Iterator[None]:
    catalogs = read_catalogs()

    def current_translator() -> language.Translator | None:
        preferences: Any = bpy.context.preferences
        if not preferences.view.use_translate_reports:
            return None
        catalog = catalog_for(bpy.app.translations.locale, catalogs)
        return catalog.translate if catalog else None

    with ExitStack() as stack:
        if catalogs:
            by_locale = {locale: _for_blender(catalog) for locale, catalog in catalogs.items()}
            bpy.app.translations.register(_ADD_ON, by_locale)
            stack.callback(bpy.app.translations.unregister, _ADD_ON)
            stack.callback(setattr, language, "current_translator", language.no_translator)
            language.current_translator = current_translator
        yield


def folders() -> list[Path]:
    """The add-on's own, then the user's, which an update of the add-on leaves alone."""
    found = [Path(__file__).parents[1] / _FOLDER]
    with suppress(ValueError):  # it was imported as a package, not installed as an extension
        found.append(Path(bpy.utils.extension_path_user(_ADD_ON, path=_FOLDER)))
    return found


def read_catalogs() -> dict[str, Catalog]:
    """By locale, such as "de" or "pt_BR". A faulty file never keeps the add-on from starting."""
    catalogs = {}
    for path in (path for folder in folders() for path in sorted(folder.glob("*.po"))):
        try:
            catalog = catalogs[path.stem] = read_catalog(path)
        except (OSError, ValueError) as cause:
            print(f"Quatkey cannot read the translation {path}: {cause}")
        else:
            for english in catalog.rejected:
                print(f"Quatkey: in {path}, the translation of {english!r} has other fields")
    return catalogs


def catalog_for(locale: str, catalogs: dict[str, Catalog]) -> Catalog | None:
    """The catalog of "sr_RS@latin", or else of "sr_RS", "sr@latin" or "sr", as Blender chooses."""
    place, at, variant = locale.partition("@")
    tongue = place.partition("_")[0]
    names = (locale, place, tongue + at + variant, tongue)
    return next((catalogs[name] for name in names if name in catalogs), None)


def _for_blender(catalog: Catalog) -> dict[tuple[str, str], str]:
    return {
        (context, english): text for english, text in catalog.texts.items() for context in _CONTEXTS
    }
