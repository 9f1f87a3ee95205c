"""Where each train's number goes in a time-distance graph: along its own line, clear of the others."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The plot on a small screen, in pixels. On a larger one the labels only get more room.
WIDTH, HEIGHT = 900, 370
LETTER = 6.2
_ABOVE_LINE = np.array([4, 6, 8, 10, 12, 14])
_BESIDE = np.array([-6, -4, 17, 19])
_PLACES_ALONG = np.array([0.5, 0.3, 0.7, 0.12, 0.88])
_MARGIN = 60

Pixels = NDArray[np.complex128]  # Each point is x + iy, which numpy handles far quicker than pairs.


def place_labels(paths: pd.DataFrame, window: tuple[float, float], length_km: float) -> pd.DataFrame:
    """One row of `paths` for each piece of line, with its label's anchor in `at` and `at_km`.

    `paths` has the text in `label`. A line that shows in the window gets its label there.
    """
    runs = paths[paths["start_km"] != paths["end_km"]]
    if runs.empty:
        return runs.assign(at=0.0, at_km=0.0)
    per_s, per_km = WIDTH / (window[1] - window[0]), HEIGHT / length_km
    origin = max(runs["start"].min(), window[0] - 48 * 3600)
    corner = complex(_MARGIN, _MARGIN)
    starts, ends = (
        (runs[end].to_numpy(float) - origin) * per_s + runs[f"{end}_km"].to_numpy(float) * per_km * 1j + corner
        for end in ("start", "end")
    )
    sheet = _Grid(starts, ends, (window[0] - origin) * per_s + _MARGIN)
    pieces = sorted((np.asarray(rows, np.intp) for rows in runs.groupby("piece").indices.values()), key=len)
    letters = runs["label"].str.len().to_numpy(np.intp)
    placed = [sheet.place(rows, letters[rows]) for rows in pieces]  # Those with the least choice choose first.
    anchors = np.array([anchor for _, anchor in placed]) - corner
    return runs.iloc[[row for row, _ in placed]].assign(at=anchors.real / per_s + origin, at_km=anchors.imag / per_km)


class _Grid:
    """The graph as a grid of 2-pixel cells, which knows where lines and labels already are."""

    def __init__(self, starts: Pixels, ends: Pixels, left: float) -> None:
        self.starts, self.ends, self.left = starts, ends, left
        self.lengths = np.abs(ends - starts)
        width = max(0, min(ends.real.max(), left + 30 * WIDTH)) + _MARGIN  # All lines may be days from the window.
        self.lines = np.zeros((int(width) // 2 + 1, HEIGHT // 2 + _MARGIN + 1), bool)
        self.labels = np.zeros_like(self.lines)
        shares = np.linspace(0, 1, int(min(self.lengths.max(), WIDTH) / 1.5) + 2)
        self.lines[self._cells(starts[:, None] + shares * (ends - starts)[:, None])] = True

    def place(self, rows: NDArray[np.intp], letters: NDArray[np.integer]) -> tuple[int, complex]:
        width = letters.max() * LETTER
        row, share = np.repeat(rows, len(_PLACES_ALONG)), np.tile(_PLACES_ALONG, len(rows))
        ways = self.ends[row] - self.starts[row]
        anchors, along = self.starts[row] + share * ways, ways / self.lengths[row]
        steps = np.arange(-width / 2 - 2, width / 2 + 3, 1.5)

        def above_line(heights: NDArray[np.integer]) -> Pixels:
            return np.asarray(anchors[:, None] + along[:, None] * (steps[:, None] - 1j * heights).ravel())

        covered = above_line(_ABOVE_LINE)
        cells, x, y = self._cells(covered), covered.real, covered.imag
        hidden = (x < self.left) | (x > self.left + WIDTH) | (y < _MARGIN - 6) | (y > _MARGIN + HEIGHT + 6)
        overhang = np.maximum(0, width / 2 - np.minimum(share, 1 - share) * self.lengths[row])
        trouble = (40 * self.labels[cells] + 20 * hidden + 2 * self.lines[cells]).sum(axis=1) + overhang
        # The longer texts are those that tell a delay.
        trouble += 30 * np.repeat(letters < letters.max(), len(_PLACES_ALONG))
        # A number between two lines could be either's, so the space around it should be free too.
        trouble += self.lines[self._cells(above_line(_BESIDE))].sum(axis=1)
        best = int(trouble.argmin())
        self.labels[cells[0][best], cells[1][best]] = True
        return int(row[best]), anchors[best]

    def _cells(self, points: Pixels) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        axes = zip((points.real, points.imag), self.lines.shape, strict=True)
        x, y = (np.clip(pixels / 2, 0, size - 1).astype(np.intp) for pixels, size in axes)
        return x, y
