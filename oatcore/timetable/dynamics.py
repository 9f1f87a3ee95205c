"""Restart and switch times for the trains that have none, proposed from their category."""

import re
from collections import Counter
from dataclasses import replace

from oatcore.model.district import USUAL_RESTART_S, USUAL_SWITCH_S, District
from oatcore.model.wording import counted

# Words in a category, with its restart and switch times. They are plausible, and not measured.
_TIMES_BY_CATEGORY = {
    r"freight|cargo|gods|güter|fret|towar|marf": (120, 45),
    r"high.?speed|snabb|x ?2000|\b(ice|tgv|ave)\b": (70, 45),
    r"inter.?city|express|long.?distance|fjärr|fern|bullet|limited|\b(ic|ec|ir)\b": (50, 30),
    r"commuter|local|lokal|pendel|suburban|s-?bahn|\bs ?\d*\b": (35, 25),
    r"regio|\b(r|re|rb)\b": (35, 20),
}


def with_proposed_dynamics(district: District) -> tuple[District, list[str]]:
    """The district with restart and switch times for the trains that state none, and a note on what was assumed."""
    trains, proposed = dict(district.trains), Counter[tuple[int, int]]()
    for key, train in trains.items():
        if train.restart_s is None or train.switch_s is None:
            fitting = (
                times for words, times in _TIMES_BY_CATEGORY.items() if re.search(words, train.category, re.IGNORECASE)
            )
            restart_s, switch_s = next(fitting, (USUAL_RESTART_S, USUAL_SWITCH_S))
            restart_s = restart_s if train.restart_s is None else train.restart_s
            switch_s = switch_s if train.switch_s is None else train.switch_s
            trains[key] = replace(train, restart_s=restart_s, switch_s=switch_s)
            proposed[restart_s, switch_s] += 1
    told = "; ".join(
        f"{restart} s and {switch} s for {counted(n, 'train')}" for (restart, switch), n in proposed.most_common(6)
    )
    note = (
        f"The times lost in a restart and in a change of track are proposed by category: {told}. "
        "Correct them in the table of trains, as restart_s and switch_s."
    )
    return replace(district, trains=trains), [note] if proposed else []
