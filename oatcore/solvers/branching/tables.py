"""The arrays that the compiled branching reads, and those that it works in.

All trains' times are numbered in one row, as *moments*. The last moment is midnight, and belongs to no train.
A pair of fields `x` and `x_end` is a range in the table of that name.
"""

from typing import Any, NamedTuple

import numpy as np

MOST_ROUTES = 63  # At one moment. A set of them is the bits of one number.
_BRANCHES, _MOST_CONFLICTS, _MOST_LABELS, _MOST_DECISIONS = 4, 200, 100_000, 20_000

Table = Any


def record(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [*((name, np.int64) for name in whole.split()), *((name, np.float64) for name in real.split())]
    return np.dtype((np.record, fields))


RECORDS = {
    # `passing` is the entry to the line on which a check here costs time, and `leg` begins a leg that ends here. Or -1.
    "moments": record(
        "train routes routes_end prices prices_end passing planned restart_s switch_s at_post leg free_s", "stranded"
    ),
    # A route `crosses` onto or off the planned tracks. The routes of one `kind` leave a train with the same choices.
    "routes": record("onward onward_end kind least_s crosses is_change", "fee"),
    "prices": record("threshold", "per_second step"),
    # A rule with an `account` may be broken, for its `price`.
    "rules": record("cases cases_end options options_end train other_train account", "price"),
    "cases": record("rule one one_routes other other_routes"),
    "options": record("spacings spacings_end"),
    # One that `is_stay` is a restriction's running time, to which a restart is added.
    "spacings": record("before after seconds checks is_stay"),
    # By moment. What is decided of it, and the `soonest` that follows from that. Then the train's cheapest way: its
    # `time`, its `route`, and by when the other trains must have left it `clear`.
    "state": record("low high check least_s routes soonest time route clear"),
}
# One branch of a `case`. Or that is -1, and the branches are that `moment` is before `time`, and that it is not.
DECISION = record("case moment time branch")
# A train's way up to a moment, from which it can go on at `ready`. A `sibling` has the same kind of route.
_LABEL = record("route time ready parent sibling changes", "cost")
_NODE = record("decisions spacings conflicts", "bound")


class Tables(NamedTuple):
    firsts: Table  # Each train's first moment, and then midnight.
    moments: Table
    routes: Table
    prices: Table
    rules: Table
    cases: Table
    options: Table
    spacings: Table
    state: Table  # Before any decision.


class Work(NamedTuple):
    """Costs are kept by *account*: one for each train, and then one for each transfer."""

    node: Table  # How much of the next three is in use, and its bound.
    decisions: Table
    spacings: Table
    conflicts: Table
    is_settled: Table  # By rule. Those that are added later share the last place, and are never conflicts.
    is_absent: Table  # By train, and then for midnight. It costs nothing and hinders nobody.
    is_stale: Table
    is_touched: Table
    state: Table
    costs: Table
    root_state: Table
    root_costs: Table
    saved_state: Table
    saved_costs: Table
    labels: Table
    last_label: Table  # By kind of route.
    chain_s: Table  # By moment.
    blame: Table  # By moment: how much its conflicts have raised the cost, in all nodes so far.
    branch_costs: Table  # By conflict, branch and account.
    branch_totals: Table
    sizes: Table  # By conflict: the work that its branches seem to leave, as a share of the node's.
    levels: Table
    bounds: Table  # By branch of the conflict that was chosen.


def new_work(tables: Tables) -> Work:
    trains, moments = len(tables.firsts) - 1, len(tables.moments)
    accounts = trains + np.count_nonzero(tables.rules["account"] >= 0)
    return Work(
        node=np.zeros(1, _NODE),
        decisions=np.zeros(_MOST_DECISIONS, DECISION),
        spacings=np.zeros(2 * _MOST_DECISIONS + 2, RECORDS["spacings"]),
        conflicts=np.zeros(_MOST_CONFLICTS, DECISION),
        is_settled=np.zeros(len(tables.rules) + 1, np.bool_),
        is_absent=np.zeros(trains + 1, np.bool_),
        is_stale=np.zeros(trains, np.bool_),
        is_touched=np.zeros(trains, np.bool_),
        state=tables.state.copy(),
        costs=np.zeros(accounts),
        root_state=tables.state.copy(),
        root_costs=np.zeros(accounts),
        saved_state=tables.state.copy(),
        saved_costs=np.zeros(accounts),
        labels=np.zeros(_MOST_LABELS, _LABEL),
        last_label=np.zeros(len(tables.routes), np.int64),
        chain_s=np.zeros(moments, np.int64),
        blame=np.zeros(moments),
        branch_costs=np.zeros((_MOST_CONFLICTS, _BRANCHES, accounts)),
        branch_totals=np.zeros((_MOST_CONFLICTS, _BRANCHES)),
        sizes=np.zeros(_MOST_CONFLICTS),
        levels=np.zeros(accounts),
        bounds=np.zeros(_BRANCHES),
    )
