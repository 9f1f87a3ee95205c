"""The manual's pages, and the commands and examples that they show."""

import re
import shlex

from oatcore.runtime.shipped_files import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
_PROGRAM = r"(oat|python3?|py|pipx?|uv|pytest|dask|streamlit|git) \S|\.ci/\w|lint-imports$"


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors_of(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def words_of(command):
    """Without a comment, or the variables that are set before it."""
    return shlex.split(re.sub(r"^([A-Z_]+=\S+ +)*", "", command), comments=True)


def set_out_in(page):
    """The commands that stand on lines of their own. Every indented block is taken to hold commands."""
    blocks = re.findall(r"\n\n((?:    \S.*\n)+)", prose_of(page))
    return [line.strip() for block in blocks for line in block.splitlines()]


def inline_in(page):
    return [text for text in re.findall(r"`([^`\n]+)`", prose_of(page)) if re.match(_PROGRAM, text)]
