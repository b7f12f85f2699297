"""Finds a message by its code and figures, in whatever holds it."""

from contextlib import contextmanager

import pytest
from quatkey.language import Text
from quatkey.language.messages import Message


def messages_in(holder):
    """Every message of a report, a note, an exception or a text, and those that they quote."""
    if isinstance(holder, Message):
        yield holder
    if isinstance(holder, Text):
        parts = vars(holder).values()
    elif isinstance(holder, BaseException):
        parts = holder.args
    elif isinstance(holder, dict):
        parts = holder.values()
    elif isinstance(holder, list | tuple):
        parts = holder
    elif hasattr(holder, "sentences"):
        parts = holder.sentences, holder.skipped, holder.warnings
    else:
        parts = [holder.message] if hasattr(holder, "message") else ()
    for part in parts:
        yield from messages_in(part)


def says(holder, code, /, **figures):
    return any(
        each.code == code and all(each.figures.get(name) == v for name, v in figures.items())
        for each in messages_in(holder)
    )


@contextmanager
def refusing(code, /, **figures):
    """A block that must raise a ValueError with this message."""
    with pytest.raises(ValueError) as refusal:
        yield refusal
    assert says(refusal.value, code, **figures), refusal.value
