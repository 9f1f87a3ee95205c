"""Users' text and numbers, as a page shows them."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from oatcore.model.wording import without_accents
from oatcore.timetable.wording import free_name

Key = TypeVar("Key")

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_NO_BREAK = "\u2060"
# Streamlit replaces these after Markdown has dropped the backslashes: emoji, icons, arrows, dashes and links.
_REPLACED_LATER = re.compile(r"(?<=[:@])(?=[A-Za-z_/+-])|(?<=[-<>~])(?=[-=>])|(?<=www)(?=\.)|(?<=:)(?=\d+:(?!\d))")


def escape(text: object) -> str:
    """Text that shows as typed wherever Streamlit renders Markdown: labels, captions, headings and messages.

    The options of a selectbox, and the cells of a dataframe, are plain text and need none.
    """
    line = _REPLACED_LATER.sub(_NO_BREAK, " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def bullets(texts: Iterable[object]) -> str:
    """A list in Markdown, with each text as typed."""
    return "\n".join(f"- {escape(text)}" for text in texts)


def searchable(name: str) -> str:
    """A name, followed by itself without its accents, since a list finds only what is typed letter for letter."""
    return name if (plain := without_accents(name)) == name else f"{name} · {plain}"


def distinct(labels: Mapping[Key, str]) -> dict[Key, str]:
    """Numbers the labels that repeat. A selectbox knows an option by its label, so only one twin could be chosen."""
    keys: dict[str, Key] = {}
    for key, label in labels.items():
        keys[free_name(label, keys, ())] = key
    return {key: label for label, key in keys.items()}
