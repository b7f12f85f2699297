"""What a tool tells its user, as data: a code and figures for programs, and text for people.

A message is a string too, so it goes wherever one does: into a report, or into an exception.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from . import Text, Translator, joined, rendered, say, say_count


@dataclass(frozen=True)
class Advice:
    """A remedy that can be carried out. The UI makes it a button, and the command line flags."""

    label: str  # of the button
    options: Mapping[str, Any] = field(default_factory=dict)  # to run again with, instead
    tool: str = ""  # or the api function to run next, with those options
    places: tuple[Any, ...] = ()  # what that is to work on. A report adds those of its notes

    @property
    def flags(self) -> str:
        """Such as "--keying FIT", or "quatkey convert --poses-only"."""
        words = [f"quatkey {self.tool.replace('_', '-')}"] if self.tool else []
        for name, value in self.options.items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
            else:
                words.append(f"--{flag} {value}")
        return " ".join(words) if self.options else ""


class Message(Text):
    """Such as `Message("locked_axis", "its {axis} axis is locked", "Unlock it first", axis="X")`.

    The text, the remedy and the short form are templates for the figures, or are already filled
    by `say`. A pair of texts is a singular and a plural, which the figure `count` chooses between.
    """

    code: str  # which stays the same however the message is worded
    text: str  # what happened, or the cause
    remedy: str
    short: str  # what the UI shows until the details are unfolded
    advice: Advice | None
    figures: dict[str, Any]

    def __new__(
        cls,
        code: str,
        text: str | tuple[str, str],
        remedy: str = "",
        /,
        *,
        short: str = "",
        advice: Advice | None = None,
        **figures: Any,
    ) -> Self:
        def filled(part: str) -> str:
            return part if isinstance(part, Text) or not part else say(part, **figures)

        figures = {name: str(v) if isinstance(v, Exception) else v for name, v in figures.items()}
        if isinstance(text, tuple):
            text = say_count(figures["count"], *text, **figures)
        text, remedy = filled(text), filled(remedy)
        self = super().__new__(cls, f"{text}. {remedy}" if remedy else text)
        self.code, self.text, self.remedy = code, text, remedy
        self.short, self.advice, self.figures = filled(short) or opening(text), advice, figures
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def render(self, translator: Translator) -> str:
        return ". ".join(rendered(part, translator) for part in (self.text, self.remedy) if part)

    def with_remedy(self, remedy: str, advice: Advice | None = None) -> "Message":
        """The same cause, with another remedy in place of its own."""
        return Message(self.code, self.text, remedy, advice=advice, **self.figures)


def opening(text: str) -> str:
    """The short form of any text: that of a message, or of each message that it quotes."""
    if isinstance(text, Message):
        return text.short
    return text.shortened(opening) if isinstance(text, Text) else text


def advice_in(text: str) -> Advice | None:
    return text.advice if isinstance(text, Message) else None


def with_flags(text: str) -> str:
    """For the command line: the message, and the flags that follow its advice."""
    advice = advice_in(text)
    return f"{text} ({advice.flags})" if advice and advice.flags else text


def paragraph(*sentences: str) -> str:
    return joined(". ", sentences)
