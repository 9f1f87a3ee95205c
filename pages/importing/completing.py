"""What the planner decides about the gaps, and what is assumed about the rest."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from oatcore.errors import cautions_and_rest
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.importing import USUAL_CROSSOVERS, import_district
from oatcore.limits import MOST_TRACKS
from oatcore.model.district import District
from oatcore.model.network import Network, Place, PlaceId
from oatcore.model.wording import counted
from oatcore.timetable.complete.options import MOST_MARGIN_PERCENT
from oatcore.timetable.confirming import places_between
from oatcore.timetable.laying import usual_margin_percent
from pages.importing.steps import Import
from pages.text import bullets, escape
from pages.widgets.places import edit_places

_TABLE_PX = 250
_TRACKS = st.column_config.NumberColumn(min_value=1, max_value=MOST_TRACKS, step=1, required=True, width=70)


def complete_district(steps: Import, reading: Reading, part: dict[str, Any]) -> District:
    listed: list[list[Any]] = steps.chosen("counts", [])
    counts: dict[PlaceId, int] = {place if isinstance(place, str) else tuple(place): n for place, n in listed}
    switches: dict[str, bool] = steps.chosen("switches", {})
    track = part["track"]
    usual_margin = usual_margin_percent(track) if track else float(reading.usual_margin_percent)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        margin = st.number_input(
            "Running-time margin (%)",
            0.0,
            float(MOST_MARGIN_PERCENT),
            step=1.0,
            format="%g",
            help="The share of a running time that a late train can make up, where the file gives no least time.",
            width=200,
            **steps.widget(f"margin-{usual_margin:g}" if track else "margin", usual_margin),
        )
        on_lines, at_stations = (_count(steps, label) for label in ("Line", "Station"))
        fewest = st.checkbox(
            "Switches only where the timetable needs them",
            help="The other stations become halts, until you say otherwise. Switches everywhere flatter every plan.",
            **steps.widget("fewest-switches", USUAL_CROSSOVERS == "needed"),
        )
        if counts or switches:
            st.button("Take back my corrections", on_click=partial(steps.choose, counts=[], switches={}))
    choices: dict[str, Any] = part | {"line_tracks": on_lines, "station_tracks": at_stations, "margin": margin}
    choices |= {"crossovers": "needed" if fewest else "all", "tracks": counts, "switches": switches}
    district = steps.step("Filling in the gaps", (reading, choices), lambda: import_district(reading, **choices))
    network = district.network
    with st.container(key="import-size"):
        sizes = {"train": district.trains, "station": network.stations, "line": network.lines}
        st.subheader(", ".join(counted(len(listed), what) for what, listed in sizes.items()), anchor=False)
    if district.about:
        st.caption(escape(district.about))
    cautions, routine = cautions_and_rest(district.notes)
    with st.container(key="import-warnings"):
        if cautions:
            st.warning(bullets(cautions), icon=":material/warning:")
    with st.expander(f"What was assumed ({len(routine)})"), st.container(key="import-assumptions"):
        st.markdown(bullets(routine) or "Nothing: the tables say it all.")

    def set_place(place: Place, tracks: int, has_switches: bool | None) -> None:
        said = switches if has_switches is None else switches | {str(place.id): has_switches}
        steps.choose(counts=list((counts | {place.id: tracks}).items()), switches=said)
        st.rerun()

    def confirm(one: str, other: str) -> None:
        places = places_between(network, one, other)
        said = {str(place.id): place.has_switches for place in places if place.switches_assumed}
        counted_too = counts | {place.id: len(place.tracks) for place in places if place.tracks_assumed}
        steps.choose(counts=list(counted_too.items()), switches={**switches, **said})
        st.rerun()

    st.markdown("**Say what is really there.** Click a station or a line, or correct a count in the tables.")
    edit_places(district, set_place, confirm, "import")
    _edit_counts(steps, network, counts)
    return district


def _count(steps: Import, place: str) -> int | None:
    count: int | None = st.number_input(
        f"{place} tracks",
        1,
        MOST_TRACKS,
        help=f"For every {place.lower()} that has no count in the file.",
        placeholder="By the traffic",
        width=190,
        **steps.widget(place.lower(), None),
    )
    return count


def _edit_counts(steps: Import, network: Network, counts: dict[PlaceId, int]) -> None:
    groups: dict[str, Iterable[Place]] = {"Line": network.lines, "Station": network.stations.values()}
    changed: dict[PlaceId, int] = {}
    with st.container():
        for column, (title, group) in zip(st.columns(2), groups.items(), strict=True):
            places = list(group)
            rows = [(place.name, len(place.tracks)) for place in places]
            edited = column.container(key=f"import-{title.lower()}-tracks").data_editor(
                pd.DataFrame(rows, columns=[title, "Tracks"]),
                height=_TABLE_PX,
                row_height=28,
                hide_index=True,
                disabled=[title],
                column_config={title: st.column_config.TextColumn(width="medium"), "Tracks": _TRACKS},
                key=f"import-{title}-{hash(tuple(rows))}",  # Other counts make another table, without the old edits.
            )
            typed = zip(places, edited["Tracks"], strict=True)
            changed |= {place.id: int(n) for place, n in typed if pd.notna(n) and n != len(place.tracks)}
    if changed:
        steps.choose(counts=list((counts | changed).items()))
        st.rerun()
