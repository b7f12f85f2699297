"""Sentences of a message that have more to them than their text: a short form, or advice.

They are strings, so they go wherever a sentence does: in a summary, a warning or an exception.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...language import Text, Translator, joined, rendered, say
from ...skeleton.owner import Place


@dataclass(frozen=True)
class Advice:
    """A remedy that can be carried out. The UI makes it a button, and the command line flags."""

    label: str  # of the button
    options: Mapping[str, Any] = field(default_factory=dict)  # to run again with, instead
    tool: str = ""  # or the api function to run next, with those options
    places: tuple[Place, ...] = ()  # what that is to work on. A report adds those of its notes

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


class Remark(Text):
    text: str
    brief: str = ""
    advice: Advice | None = None

    def render(self, translator: Translator) -> str:
        return rendered(self.text, translator)


def advised(text: str, advice: Advice | None) -> str:
    """`text` ends with the remedy, in the UI's words. `advice` is the same, for a program."""
    remark = Remark(text)
    remark.text, remark.advice = text, advice
    return remark


def briefly(brief: str, text: str) -> str:
    """`text`, for which the UI shows `brief` until the details are unfolded."""
    remark = Remark(text)
    remark.text, remark.brief = text, brief
    return remark


def advice_in(message: str) -> Advice | None:
    return message.advice if isinstance(message, Remark) else None


def with_flags(message: str) -> str:
    """For the command line: the message, and the flags that follow its advice."""
    advice = advice_in(message)
    return f"{message} ({advice.flags})" if advice and advice.flags else message


def paragraph(*sentences: str) -> str:
    return joined(". ", sentences)


# Advice that several tools give.
ALL_ACTIONS = Advice(say("Take In All Actions"), {"all_actions": True})
ALL_FRAMES = Advice(say("Use All Frames"), {"frames": "ALL"})
APPLY_PASSES = Advice(say("Apply Passes"), tool="apply_passes")
AS_LOOP = Advice(say("Treat as a Loop"), {"ends": "LOOP"})
DISCARD_EDITS = Advice(say("Discard Edits"), {"discard_edits": True})
NEW_LAYER = Advice(say("Use a New NLA Layer"), {"new_layer": True})
SHORTEN = Advice(say("Take the Short Way"), {"always_shortest": True})
TO_QUATERNIONS = Advice(say("Convert to Quaternions"), {"mode": "QUATERNION"}, "convert")
WHOLE_POSE = Advice(say("Take In the Whole Pose"), {"channels": "ALL"})
