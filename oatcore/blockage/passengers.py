"""Where a plan leaves the train sets."""

from collections import Counter

import pandas as pd

from oatcore.model.situation import Situation


def sets_out_of_place(situation: Situation) -> pd.DataFrame:
    """How many more sets than planned are left at a station. Where there are fewer, the number is below zero."""
    more = Counter[tuple[str, str]]()
    for train, stretches, _ in situation.cancellations:
        for since, until in stretches:
            more[since.station, train.category] += 1
            more[until.station, train.category] -= 1
    rows = [(situation.network.stations[at].name, kind, count) for (at, kind), count in more.items() if count]
    return pd.DataFrame(sorted(rows), columns=["station", "category", "sets"])
