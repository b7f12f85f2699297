"""Messages that are English to scripts and files, and can be shown in the user's language.

`say` marks a message where it is made, and gives a string in English that remembers its template
and fields. Only the UI calls `translated` on it, last of all, so no logic meets another language.
An f-string, `+` or `str.join` gives a plain string, which stays as it is: use a field, or `joined`.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, Protocol


class Translator(Protocol):
    def __call__(self, template: str, count: int | None = None, /) -> str | None:
        """The template in another language, in the form that suits `count`; None if unknown."""


class Text(str):
    """A message in English, which can be put together again in another language."""

    def render(self, translator: Translator) -> str:
        raise NotImplementedError

    def shortened(self, shorten: Callable[[str], str]) -> str:
        """The same text, with `shorten` applied to each text that it is made of."""
        return self

    def __str__(self) -> str:
        return self  # so that str(error) is still a Text


class _Filled(Text):
    template: str  # by which it is looked up: the singular, if it counts something
    english: str  # the template that was filled
    fields: dict[str, Any]
    plural_of: int | None = None

    def render(self, translator: Translator) -> str:
        template = translator(self.template, self.plural_of) or self.english
        fields = {name: rendered(value, translator) for name, value in self.fields.items()}
        return template.format_map(fields)

    def shortened(self, shorten: Callable[[str], str]) -> str:
        fields = {n: shorten(v) if isinstance(v, Text) else v for n, v in self.fields.items()}
        text = _fill(self.english, self.template, fields)
        text.plural_of = self.plural_of
        return text


class _Label(Text):
    def render(self, translator: Translator) -> str:
        return translator(self) or self


class _Joined(Text):
    separator: str
    parts: list[str]

    def render(self, translator: Translator) -> str:
        return self.separator.join(rendered(part, translator) for part in self.parts)

    def shortened(self, shorten: Callable[[str], str]) -> str:
        """Of several sentences or lines, the first is enough."""
        return shorten(self.parts[0]) if self.parts and self.separator in (". ", "\n") else self


class _Capitalized(Text):
    text: str

    def render(self, translator: Translator) -> str:
        return _upper_first(rendered(self.text, translator))

    def shortened(self, shorten: Callable[[str], str]) -> str:
        return capitalized(shorten(self.text))


def say(template: str, /, **fields: Any) -> str:
    """Such as `say('Skipped "{bone}": {cause}', bone=name, cause=error)`.

    The template is a literal, for the script that lists them. Of the fields, only other messages
    are translated, so a bone called "Head" keeps its name.
    """
    return _fill(template, template, fields)


def say_count(count: int, one: str, many: str, /, **fields: Any) -> str:
    """Such as `say_count(n, "Fixed {count} flip", "Fixed {count} flips")`."""
    text = _fill(one if count == 1 else many, one, {**fields, "count": f"{count:,}"})
    text.plural_of = count
    return text


def say_label(label: str) -> str:
    """The declared label of a tool, an option or a choice, as a field of a message."""
    return label if isinstance(label, Text) else _Label(label)


def joined(separator: str, parts: Iterable[str]) -> str:
    """Like `separator.join(parts)`, for a list of names or of whole sentences."""
    parts = list(parts)
    text = _Joined(separator.join(parts))
    text.separator, text.parts = separator, parts
    return text


def capitalized(message: str) -> str:
    """With a capital first letter, in whatever language it is shown."""
    text = _Capitalized(_upper_first(message))
    text.text = message
    return text


def translated(message: str | Exception) -> str:
    """For the UI to show, with `translate=False`: a plain string in the user's language."""
    translator = current_translator()
    text = str(message)
    return str.__str__(rendered(text, translator) if translator else text)


def no_translator() -> Translator | None:
    return None


current_translator: Callable[[], Translator | None] = no_translator  # the add-on sets this


def all_of(names: Iterable[str]) -> str:
    """Such as "X and Y and Z". Empty names are left out."""
    given = [name for name in names if name] or [""]
    return reduce(lambda a, b: say("{first} and {second}", first=a, second=b), given)


def _fill(english: str, template: str, fields: dict[str, Any]) -> _Filled:
    for name, value in fields.items():
        if isinstance(value, Exception):
            fields[name] = str(value)  # its traceback would keep every frame's data alive
    text = _Filled(english.format_map(fields))
    text.template, text.english, text.fields = template, english, fields
    return text


def rendered(value: Any, translator: Translator) -> Any:
    """A message in that language. Anything else stays as it is."""
    return value.render(translator) if isinstance(value, Text) else value


def _upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]
