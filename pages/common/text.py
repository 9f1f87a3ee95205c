"""Users' text and numbers, as a page shows them."""

import re

from oatcore.model.clock import minutes

__all__ = ["escape", "minutes"]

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
