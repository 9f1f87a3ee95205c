"""The schematic on which the planner says what is really there."""

from collections.abc import Callable

import streamlit as st

from oatcore.analysis.corridors import ends_of
from oatcore.charts.schematic.chart import PLACE, schematic_chart
from oatcore.charts.schematic.table import assumed_in_words, network_schematic
from oatcore.limits import MOST_TRACKS
from oatcore.model.district import District
from oatcore.model.network import Place, Station
from oatcore.model.wording import counted
from pages.text import searchable
from pages.widgets.basics import errors_shown, palette, show_chart
from pages.widgets.choices import choose, choose_if_any, station_names

_WIDEST, _MOST_DRAWN = 15, 400
_COLUMN_PX = 56  # Room to click a station, and the line beside it.

SetPlace = Callable[[Place, int, bool | None], None]
"""Hears of a place's number of tracks and, at a station, whether it has switches."""


def edit_places(district: District, set_place: SetPlace, confirm: Callable[[str, str], None], key: str) -> Place | None:
    """Shows the schematic and its buttons. Returns the place that is picked, by a click or from the list.

    `confirm` hears of the two ends of a stretch that is right as shown.
    """
    network = district.network
    places: list[Place] = [*network.stations.values(), *network.lines]
    names = {number: searchable(place.name) for number, place in enumerate(places)}
    chart_key, list_key = f"{key}-schematic", f"{key}-place-{hash(tuple(names.values()))}"

    def take_click() -> None:
        for clicked in st.session_state[chart_key]["selection"].get(PLACE, ()):
            st.session_state[list_key] = int(clicked["place"])

    with st.container(horizontal=True, vertical_alignment="bottom", key="place-actions"):
        picked = choose_if_any("Station or line", names, "Click one, or type its name", key=list_key, width=270)
        if picked is not None:
            _offer_changes(places[picked], set_place)
    if assumed := sum(bool(assumed_in_words(place)) for place in places):
        _offer_stretch(district, confirm, key)
    st.caption(
        "A circle has switches, and a square has none. Its number is the tracks there. Two lines are double track."
        + (f" Dashed is what is only assumed: {counted(assumed, 'place')}." if assumed else "")
    )
    if len(network.stations) > _MOST_DRAWN:
        st.caption(f"More than {_MOST_DRAWN} stations are not drawn. Pick from the list.")
    else:
        stations, lines = network_schematic(network, {}, _WIDEST)
        chart = schematic_chart(stations, lines, palette(), picked, is_clickable=True)
        least_px = int(stations["x"].max() - stations["x"].min() + 2) * _COLUMN_PX
        st.html(f"<style>.st-key-schematic {{ overflow-x: auto; > div {{ min-width: {least_px}px }} }}</style>")
        with st.container(key="schematic"):
            show_chart(chart, chart_key, "Schematic of the network", on_select=take_click)
    return None if picked is None else places[picked]


def _offer_stretch(district: District, confirm: Callable[[str, str], None], key: str) -> None:
    names, ends = station_names(district.network), []
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, usual in zip(("From", "To"), ends_of(district), strict=True):
            labels, name = {station: f"{label} {name}" for station, name in names.items()}, f"stretch-{label.lower()}"
            with st.container(key=name, width=270):
                ends.append(
                    choose(
                        f"Stretch {label.lower()}",
                        labels,
                        usual.id,
                        hides_label=True,
                        key=f"{key}-{name}-{hash(tuple(names))}",
                    )
                )
        is_confirmed = st.button("The whole stretch is right as shown", key="confirm-stretch")
    if is_confirmed:
        with errors_shown():
            confirm(*ends)


def _offer_changes(place: Place, set_place: SetPlace) -> None:
    count = len(place.tracks)
    has_switches = place.has_switches if isinstance(place, Station) and not place.is_block_post else None
    asked: list[tuple[str, str, int, bool | None]] = []
    if has_switches is False and count > 1:
        asked.append(("crossover", "Add a crossover", count, True))
    if count < MOST_TRACKS:
        more = "Add a track" if has_switches is None else "Add a loop"
        asked.append(("more", more, count + 1, None if has_switches is None else True))
    if count > 1:
        asked.append(("fewer", "Remove a track", count - 1, has_switches))
    if has_switches:
        asked.append(("halt", "It has no switches", count, False))
    if assumed_in_words(place):
        asked.append(("confirm", "It is right as shown", count, has_switches))
    for name, label, tracks, switches in asked:
        # The key has the place as it is, so that the second click of a double one does nothing.
        with st.container(key=f"place-{name}", width="content"):
            if st.button(label, key=f"do-{name}-{hash((place.id, count, has_switches))}"):
                set_place(place, tracks, switches)
