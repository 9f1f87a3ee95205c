"""The tables that `oat learn` writes: what each is for, and a note on each of its columns."""

_DAY = {"day": "The date, or the name of a log that has none."}
_SPREAD = {
    "quick_s": "A quarter took no longer than this.",
    "usual_s": "Half took no longer than this.",
    "slow_s": "Nine in ten took no longer than this.",
}

LEARNED_TABLES = {
    "learned_days": (
        "The days that were learned from.",
        {**_DAY, "trains": "The trains with an actual time.", "times": "Their actual times."},
    ),
    "learned_incidents": (
        "The incidents of those days, from which a study can draw.",
        {
            **_DAY,
            "train": "The train that began it.",
            "station": "Where that train was first seen late.",
            "lost_s": "What it had lost there.",
            "trains": "The trains that lost 5 minutes or more.",
            "all_lost_s": "What they lost in all.",
        },
    ),
    "learned_losses": (
        "What trains lost beyond the usual on those days, from which a study can draw.",
        {
            **_DAY,
            "train": "The train's number.",
            "station": "It lost the time on the way here, or here.",
            "at_start": "yes if it set out late.",
            "lost_s": "The time lost.",
        },
    ),
    "usual_times": (
        "What it usually takes from one reported time of a train to its next.",
        {
            "train": "Blank: any train that has the same planned time here.",
            "previous": "The station of the time before. Blank: the train sets out. The same as station: a stop.",
            "station": "A station's id.",
            "is_departure": "yes if the time is a departure, and no if it is an arrival.",
            "planned_s": "The time between the two in the timetable.",
            "runs": "How often it was seen.",
            **_SPREAD,
            "when_late_s": "What it usually takes a train that is late, and so waits for no planned time.",
            "delay_s": "How late the train usually is here.",
        },
    ),
    "usual_delays": (
        "How late runs usually end.",
        {"percent": "A share of the runs.", "delay_s": "They end no later than this."},
    ),
    "usual_stands": (
        "How long a train that has stopped goes on standing.",
        {
            "stood_s": "How long it has stood.",
            "stands": "How many stood so long.",
            **_SPREAD,
            "mean_s": "The mean, which a plan assumes.",
        },
    ),
    "usual_turns": (
        "The time from the arrival of a set that is too late for its next train, to that train's departure.",
        {
            "station": "A station's id.",
            "turns": "How often it was seen.",
            **_SPREAD,
            "waits_up_to_s": "A train that would have to wait for longer usually leaves with another set.",
        },
    ),
    "forecast_rules": (
        "The decision trees that forecast. Leave them as they are.",
        {
            "gives": "delay, or the margin round it.",
            "tree": "The tree's number.",
            "node": "The node's number. The way begins at 0.",
            "sign": "What is looked at. Blank: the way ends here.",
            "at_most": "If the sign is at most this, go to the node in then. Otherwise go to the one after that.",
            "then": "A later node of the tree.",
            "add_s": "What the tree adds, if the way ends here.",
        },
    ),
}
