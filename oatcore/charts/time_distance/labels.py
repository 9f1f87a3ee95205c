"""Where each train's number goes in a time-distance graph: along its own line, clear of the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LETTER = 6.3
WARNING_DX = -14  # A warning triangle stands this many pixels beside what it marks.
_ABOVE_LINE = np.array([2, 4, 6, 8, 10, 12, 14])
_BESIDE = np.array([-6, -4, 17, 19])
_PLACES_ALONG = np.array([0.5, 0.3, 0.7, 0.12, 0.88])
_AROUND = np.array([0, 3, -3, 3j, -3j])
_MARGIN, _CHOICES = 60, 3
_TRIANGLE = (np.arange(-12, 13, 2)[:, None] + 1j * np.arange(-12, 13, 2)).ravel() + WARNING_DX
_MARK = (_TRIANGLE - WARNING_DX) / 2

Pixels = NDArray[np.complex128]  # Each point is x + iy, which numpy handles far quicker than pairs.


class Plot(NamedTuple):
    """The period and the distance that a graph shows, and about how many pixels it has for them."""

    window: tuple[float, float]
    length_km: float
    width: int
    height: int


def place_labels(runs: pd.DataFrame, plot: Plot, warnings: pd.DataFrame, marks: pd.DataFrame) -> pd.DataFrame:
    """Up to three rows of `runs` for each piece of line, with a place for its `label` in `at` and `at_km`.

    Every piece's best place comes before any second best. It is in the window if the line shows there.
    """
    if runs.empty:
        return runs.assign(at=0.0, at_km=0.0)
    per_s, per_km = plot.width / (plot.window[1] - plot.window[0]), plot.height / plot.length_km
    origin = max(runs["start"].min(), plot.window[0] - 48 * 3600)
    corner = complex(_MARGIN, _MARGIN)

    def pixels(rows: pd.DataFrame, end: str) -> Pixels:
        x, y = (rows[end].to_numpy(float) - origin) * per_s, rows[f"{end}_km"].to_numpy(float) * per_km
        return np.asarray(x + 1j * y + corner)

    sheet = _Grid(pixels(runs, "start"), pixels(runs, "end"), (plot.window[0] - origin) * per_s + _MARGIN, plot)
    sheet.keep_free(pixels(warnings, "start")[:, None] + _TRIANGLE)
    sheet.keep_free(pixels(marks, "start")[:, None] + _MARK)
    letters, widths = runs["label"].str.len().to_numpy(np.intp), runs["width"].to_numpy()
    pieces = [np.asarray(rows, np.intp) for rows in runs.groupby("piece").indices.values()]
    pieces.sort(key=lambda rows: (widths[rows].max() < 2, len(rows)))  # Late trains, and then those with least choice.
    placed = [(choice, *place) for rows in pieces for choice, place in enumerate(sheet.place(rows, letters[rows]))]
    _, chosen, anchors = map(np.array, zip(*sorted(placed, key=lambda place: place[0]), strict=True))
    anchors -= corner
    return runs.iloc[chosen].assign(at=anchors.real / per_s + origin, at_km=anchors.imag / per_km)


class _Grid:
    """The graph as a grid of 2-pixel cells, which knows where lines and labels already are."""

    def __init__(self, starts: Pixels, ends: Pixels, left: float, plot: Plot) -> None:
        self.starts, self.ends, self.left, self.plot = starts, ends, left, plot
        self.lengths = np.abs(ends - starts)
        width = max(0, min(ends.real.max(), left + 30 * plot.width)) + _MARGIN  # All lines may be days from the window.
        self.lines = np.zeros((int(width) // 2 + 1, plot.height // 2 + _MARGIN + 1), bool)
        self.labels = np.zeros_like(self.lines)
        shares = np.linspace(0, 1, int(min(self.lengths.max(), plot.width) / 1.5) + 2)
        self.lines[self._cells(starts[:, None] + shares * (ends - starts)[:, None])] = True

    def keep_free(self, points: Pixels) -> None:
        self.labels[self._cells(points)] = True

    def place(self, rows: NDArray[np.intp], letters: NDArray[np.integer]) -> list[tuple[int, complex]]:
        """The best places, each on a section of its own. The first is then taken."""
        width = letters.max() * LETTER
        row, share = np.repeat(rows, len(_PLACES_ALONG)), np.tile(_PLACES_ALONG, len(rows))
        ways = self.ends[row] - self.starts[row]
        anchors, along = self.starts[row] + share * ways, ways / self.lengths[row]
        steps = np.arange(-width / 2 - 4, width / 2 + 5, 1.5)

        def above_line(heights: NDArray[np.integer]) -> Pixels:
            return np.asarray(anchors[:, None] + along[:, None] * (steps[:, None] - 1j * heights).ravel())

        covered = above_line(_ABOVE_LINE)
        cells, x, y = self._cells(covered), covered.real, covered.imag
        hidden = (
            (x < self.left) | (x > self.left + self.plot.width) | (y < _MARGIN) | (y > _MARGIN + self.plot.height + 6)
        )
        overhang = np.maximum(0, width / 2 - np.minimum(share, 1 - share) * self.lengths[row])
        trouble = (120 * self.labels[cells] + 40 * hidden + 2 * self.lines[cells]).sum(axis=1) + overhang
        # The longer texts are those that tell a delay.
        trouble += 150 * np.repeat(letters < letters.max(), len(_PLACES_ALONG))
        # A number between two lines could be either's, so the space around it should be free too.
        trouble += self.lines[self._cells(above_line(_BESIDE))].sum(axis=1)
        of_each = trouble.reshape(len(rows), -1).argmin(axis=1) + np.arange(len(rows)) * len(_PLACES_ALONG)
        best = of_each[trouble[of_each].argsort(kind="stable")[:_CHOICES]]
        self.keep_free(covered[best[0]][:, None] + _AROUND)
        return [(int(row[place]), anchors[place]) for place in best]

    def _cells(self, points: Pixels) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        axes = zip((points.real, points.imag), self.lines.shape, strict=True)
        x, y = (np.clip(pixels / 2, 0, size - 1).astype(np.intp) for pixels, size in axes)
        return x, y
