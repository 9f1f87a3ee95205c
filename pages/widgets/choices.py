"""Lists to choose from. Each finds what is typed anywhere in a label, and tells twin labels apart."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, cast

import streamlit as st

from oatcore.model.network import Network
from pages.text import distinct

T = TypeVar("T")


def choose(label: str, options: Iterable[T], first: object = None, *, hides_label: bool = False, **looks: Any) -> T:
    """The chosen option, which is `first` or the top one to begin with. A mapping gives each option its label."""
    listed = list(options)
    usual = {
        "index": listed.index(first) if first in listed else 0,
        "format_func": distinct(options).__getitem__ if isinstance(options, Mapping) else str,
        "label_visibility": "collapsed" if hides_label else "visible",
        "filter_mode": "contains",
    }
    arguments: dict[str, Any] = usual | looks
    return cast(T, st.selectbox(label, listed, **arguments))


def choose_if_any(label: str, options: Iterable[T], placeholder: str | None = None, **looks: Any) -> T | None:
    """As `choose`, for a list that begins empty and can be cleared."""
    return choose(label, options, **{"index": None, "placeholder": placeholder, **looks})


def station_names(network: Network) -> dict[str, str]:
    """The stations' names by id, in alphabetical order."""
    return {station.id: station.name for station in sorted(network.stations.values(), key=lambda s: s.name)}
