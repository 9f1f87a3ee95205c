"""What the planner decides about the gaps, and what is assumed about the rest."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from oatcore.formats.feeds.reading import Reading
from oatcore.limits import MOST_TRACKS
from oatcore.model.district import District
from oatcore.model.network import Network, Place, PlaceId
from oatcore.timetable.complete import Options, complete
from oatcore.timetable.complete.options import MOST_MARGIN_PERCENT
from oatcore.timetable.dynamics import with_proposed_dynamics
from oatcore.timetable.sketch import Sketch
from pages.importing.work import Work
from pages.text import escape

_TABLE_PX = 250


def complete_district(work: Work, reading: Reading, sketch: Sketch | None) -> District | None:
    if not sketch:
        return None
    counts: dict[PlaceId, int] = st.session_state.setdefault(work.key("counts"), {})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        margin = st.number_input(
            "Running-time margin (%)",
            0.0,
            float(MOST_MARGIN_PERCENT),
            float(reading.usual_margin_percent),
            1.0,
            "%g",
            work.key("margin"),
            "The share of a running time that a late train can make up, where the file gives no least time.",
            width=200,
            persist_state="session",
        )
        on_lines, at_stations = (_count(work, label) for label in ("Line", "Station"))
        if counts:
            st.button("Take back my track counts", on_click=counts.clear)
    options = Options(on_lines, at_stations, margin, dict(counts))
    district, assumptions = work.step("Filling in the gaps", (sketch, options), lambda: _completed(sketch, options))
    network = district.network
    with st.container(key="import-size"):
        st.subheader(
            f"{len(district.trains):,} trains, {len(network.stations):,} stations, {len(network.lines):,} lines",
            anchor=False,
        )
    if district.about:
        st.caption(escape(district.about))
    left, right = st.columns([4, 5], gap="medium")
    with left:
        st.markdown(f"**What was assumed** ({len(assumptions)})")
        with st.container(height=_TABLE_PX + 50, key="import-assumptions"):
            st.markdown("\n".join(f"- {escape(line)}" for line in assumptions) or "Nothing: the tables say it all.")
    with right:
        st.markdown("**Tracks.** Correct a count, and apply it.")
        _edit_counts(network, counts)
    return district


def _completed(sketch: Sketch, options: Options) -> tuple[District, list[str]]:
    district, assumptions = complete(sketch, options)
    district, proposed = with_proposed_dynamics(district)
    return district, [*assumptions, *proposed]


def _count(work: Work, place: str) -> int | None:
    return st.number_input(
        f"{place} tracks",
        1,
        MOST_TRACKS,
        None,
        key=work.key(place.lower()),
        help=f"For every {place.lower()} that has no count in the file.",
        placeholder="By the traffic",
        width=190,
        persist_state="session",
    )


def _edit_counts(network: Network, counts: dict[PlaceId, int]) -> None:
    groups: dict[str, Iterable[Place]] = {"Line": network.lines, "Station": network.stations.values()}
    changed: dict[PlaceId, int] = {}
    with st.form("import-counts", border=False):
        for column, (title, group) in zip(st.columns([4, 3]), groups.items(), strict=True):
            places = list(group)
            rows = [(place.name, len(place.tracks)) for place in places]
            edited = column.container(key=f"import-{title.lower()}-tracks").data_editor(
                pd.DataFrame(rows, columns=[title, "Tracks"]),
                height=_TABLE_PX,
                row_height=28,
                hide_index=True,
                disabled=[title],
                column_config={
                    "Tracks": st.column_config.NumberColumn(
                        min_value=1, max_value=MOST_TRACKS, step=1, required=True, width=60
                    )
                },
                key=f"import-{title}-{hash(tuple(rows))}",  # Other counts make another table, without the old edits.
            )
            typed = zip(places, edited["Tracks"], strict=True)
            changed |= {place.id: int(n) for place, n in typed if pd.notna(n) and n != len(place.tracks)}
        if st.form_submit_button("Apply the counts") and changed:
            counts.update(changed)
            st.rerun()
