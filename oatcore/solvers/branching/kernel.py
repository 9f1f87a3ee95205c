"""One node of the branching, compiled. It is one file, since numba's cache notices changes in no other.

Each train takes its cheapest way, given the node's decisions. A *conflict* is a rule that these ways break, and its
*branches* are decisions of which every valid plan keeps one. Those of a rule's case are that its one train takes
another route, that its other train does, and that both stay and keep an option.
"""

import numpy as np

from oatcore.annealer.kernel.jit import entry, helper, step
from oatcore.solvers.branching.tables import Table, Tables, Work

FIRST_OPTION = 1  # The branch, in a case that has no other train.
_NEVER = 1 << 60
_SWEEPS = 12  # After so many, waits may run in a circle.
# The work that a branch leaves is taken to be a power of the room that it leaves under the ceiling, and less where
# conflicts have been costly before. That blame is all there is to go by where a change of track is free.
_ROOM_POWER, _BLAME_POWER = 8, 0.15


@helper
def _least_leg_s(w: Work, begins: int, ends: int) -> int:
    seconds = 0
    for at in range(begins, ends):
        seconds += w.state[at].least_s
    return seconds


@helper
def _add_label(w: Work, kind: int, number: int) -> bool:
    """Keeps a label unless one of its kind is as soon and as cheap, and drops those that it beats."""
    new, rival = w.labels[number], w.last_label[kind]
    while rival >= 0:
        old = w.labels[rival]
        if old.ready <= new.ready and (old.cost, old.changes) <= (new.cost, new.changes):
            return False
        if new.ready <= old.ready and (new.cost, new.changes) <= (old.cost, old.changes):
            old.cost = np.inf
        rival = old.sibling
    if number + 1 == len(w.labels):
        raise MemoryError
    new.sibling, w.last_label[kind] = w.last_label[kind], number
    return True


@step
def _cheapest_way(t: Tables, w: Work, train: int, allowance: float) -> float:
    """The train's least cost, or infinity if that is not below the allowance. Its way goes into the state."""
    first, end, begin, count = t.firsts[train], t.firsts[train + 1], 0, 1
    w.labels[0].ready = max(w.state[first].low, w.state[first + 1].low * t.moments[first].at_post)
    w.labels[0].cost, w.labels[0].route = 0.0, -1
    for at in range(first, end):
        moment, state, not_before = t.moments[at], w.state[at], 0
        if at + 1 < end:
            not_before = max(w.state[at + 1].low, w.state[at + 2].low * t.moments[at + 1].at_post)
        at_speed = state.check + moment.restart_s if state.check > moment.planned else 0
        for number in range(moment.routes, moment.routes_end):
            w.last_label[number] = -1
        state.soonest, shortest, stop = _NEVER, _NEVER, count
        for parent in range(begin, stop):
            time, cost, came = w.labels[parent].ready, w.labels[parent].cost, w.labels[parent].route
            for price in t.prices[moment.prices : moment.prices_end]:
                if time >= price.threshold:
                    cost += price.per_second * (time - price.threshold) + price.step
            if moment.leg >= 0:
                leg_s = max(_least_leg_s(w, moment.leg, at), time - w.state[moment.leg].high)
                cost += moment.stranded * max(0, leg_s - moment.free_s)
            if time > state.high or cost >= allowance:
                continue
            onward, onward_end = moment.routes, moment.routes_end
            if came >= 0:
                onward, onward_end = t.routes[came].onward, t.routes[came].onward_end
            for number in range(onward, onward_end):
                route, label = t.routes[number], w.labels[count]
                if state.routes >> (number - moment.routes) & 1 and cost + route.fee < allowance:
                    switch_s = moment.switch_s if route.crosses or t.routes[came].crosses else 0
                    least_s = max(route.least_s, state.least_s)
                    state.soonest, shortest = min(state.soonest, time), min(shortest, least_s)
                    label.route, label.time, label.parent = number, time, parent
                    label.ready = max(not_before, max(time + switch_s, at_speed) + least_s)
                    label.cost, label.changes = cost + route.fee, w.labels[parent].changes + route.is_change
                    count += _add_label(w, route.kind, count)
        if count == stop:
            return np.inf
        begin, state.least_s = stop, shortest
    best = begin
    for other in range(begin, count):
        if (w.labels[other].cost, w.labels[other].changes) < (w.labels[best].cost, w.labels[best].changes):
            best = other
    _take_way(t, w, train, best)
    return float(w.labels[best].cost)


@helper
def _take_way(t: Tables, w: Work, train: int, last: int) -> None:
    for at in range(t.firsts[train + 1] - 1, t.firsts[train] - 1, -1):
        moment, state, label = t.moments[at], w.state[at], w.labels[last]
        state.time, state.clear, state.route, last = label.time, label.time, label.route - moment.routes, label.parent
        if moment.passing == at:
            least_s = max(t.routes[label.route].least_s, state.least_s)
            state.clear = min(state.time, max(moment.planned, w.state[at + 1].time - least_s - moment.restart_s))
        elif moment.passing >= 0:
            state.clear = min(state.time, w.state[at + 1].clear)


@helper
def _touch(t: Tables, w: Work, at: int) -> None:
    w.is_stale[t.moments[at].train] = w.is_touched[t.moments[at].train] = True


@helper
def _push(t: Tables, w: Work, spacing: Table) -> None:
    """Makes the later moment of a spacing wait for the soonest that the earlier can be."""
    time, after = w.state[spacing.before].soonest + spacing.seconds, w.state[spacing.after]
    if time > max(after.low, after.soonest):
        after.low = time
        _touch(t, w, spacing.after)
    passing = t.moments[spacing.after].passing
    if spacing.checks and passing >= 0 and time > max(w.state[passing].check, t.moments[passing].planned):
        w.state[passing].check = time
        _touch(t, w, passing)


@helper
def _narrow(t: Tables, w: Work, at: int, routes: int) -> bool:
    state = w.state[at]
    if state.routes & routes and state.routes & ~routes:
        state.routes &= routes
        _touch(t, w, at)
    return bool(state.routes & routes)


@step
def _decide(t: Tables, w: Work, conflict: Table, branch: int) -> bool:
    """Takes one branch of a conflict. False if there is no such branch, or if it is plainly impossible."""
    if conflict.case < 0:
        state = w.state[conflict.moment]
        if branch == 0:
            state.high = min(state.high, conflict.time - 1)
        elif branch == 1:
            state.low = max(state.low, conflict.time)
        _touch(t, w, conflict.moment)
        return branch < 2
    case, midnight = t.cases[conflict.case], t.firsts[-1]
    rule = t.rules[case.rule]
    if branch == 0 and rule.account >= 0:
        w.costs[rule.account], w.is_settled[case.rule] = rule.price, True
        return True
    if branch == 0:
        return _narrow(t, w, case.one, ~case.one_routes)
    option = rule.options + branch - FIRST_OPTION - (case.other != midnight)
    if option >= rule.options_end or not _narrow(t, w, case.one, case.one_routes):
        return False
    if option < rule.options:
        return _narrow(t, w, case.other, ~case.other_routes)
    w.is_settled[min(case.rule, len(w.is_settled) - 1)] = True
    for spacing in t.spacings[t.options[option].spacings : t.options[option].spacings_end]:
        state = w.state[spacing.before]
        if spacing.is_stay:
            state.least_s = max(state.least_s, spacing.seconds)
            _touch(t, w, spacing.before)
        elif spacing.after == midnight:
            state.high = min(state.high, -spacing.seconds)
            _touch(t, w, spacing.before)
        else:
            w.spacings[w.node[0].spacings] = spacing
            w.node[0].spacings += 1
            _push(t, w, spacing)
    return _narrow(t, w, case.other, case.other_routes)


@step
def _is_deadlock(t: Tables, w: Work) -> bool:
    """Whether the waits run in a circle, by Bellman and Ford. One of a second would take long to reach the ceiling."""
    chain_s = w.chain_s
    for at in range(len(chain_s)):
        chain_s[at] = w.state[at].soonest
    for _ in range(w.node[0].spacings + 1):
        for at in range(t.firsts[-1]):
            if t.moments[at].train == t.moments[at + 1].train:
                chain_s[at + 1] = max(chain_s[at + 1], chain_s[at] + w.state[at].least_s)
                chain_s[at] = max(chain_s[at], chain_s[at + 1] * t.moments[at].at_post)
        is_moving = False
        for spacing in w.spacings[: w.node[0].spacings]:
            if chain_s[spacing.after] < chain_s[spacing.before] + spacing.seconds:
                chain_s[spacing.after], is_moving = chain_s[spacing.before] + spacing.seconds, True
        if not is_moving:
            return False
    return True


@step
def _settle(t: Tables, w: Work, ceiling: float) -> float:
    """Passes waits from train to train. The cost of all, or infinity if that is not below the ceiling."""
    is_moving, sweeps, total = True, 0, float(w.costs.sum())
    while is_moving:
        is_moving, sweeps = False, sweeps + 1
        if total >= ceiling or (sweeps == _SWEEPS and _is_deadlock(t, w)):
            return np.inf
        for train in range(len(w.is_stale)):
            if w.is_stale[train] and not w.is_absent[train]:
                w.is_stale[train], is_moving = False, True
                w.costs[train] = _cheapest_way(t, w, train, ceiling - total + w.costs[train])
                total = w.costs.sum()
                if total >= ceiling:
                    return np.inf
                for spacing in w.spacings[: w.node[0].spacings]:
                    if t.firsts[train] <= spacing.before < t.firsts[train + 1]:
                        _push(t, w, spacing)
    return total


@step
def _copy(t: Tables, w: Work, state: Table, costs: Table, to_state: Table, to_costs: Table) -> None:
    """Copies the trains that have been touched since the last copy."""
    for train in range(len(w.is_touched)):
        if w.is_touched[train]:
            for at in range(t.firsts[train], t.firsts[train + 1]):
                to_state[at] = state[at]
        w.is_touched[train] = w.is_stale[train] = False
    for account in range(len(costs)):
        to_costs[account] = costs[account]


@helper
def _is_kept(w: Work, spacing: Table) -> bool:
    by = w.state[spacing.after].clear if spacing.checks else w.state[spacing.after].time
    return not spacing.is_stay and w.state[spacing.before].time + spacing.seconds <= by


@helper
def _note(w: Work, case: int, moment: int, time: int) -> None:
    if w.node[0].conflicts < len(w.conflicts):
        conflict = w.conflicts[w.node[0].conflicts]
        conflict.case, conflict.moment, conflict.time = case, moment, time
        w.node[0].conflicts += 1


@step
def _find_conflicts(t: Tables, w: Work) -> None:
    w.node[0].conflicts = 0
    for number in range(len(w.is_settled) - 1):
        rule, is_kept = t.rules[number], w.is_settled[number]
        option = rule.options
        while option < rule.options_end and not is_kept:
            first, last = t.options[option].spacings, t.options[option].spacings_end - 1  # None has more than two.
            is_kept, option = _is_kept(w, t.spacings[first]) and _is_kept(w, t.spacings[last]), option + 1
        if not (is_kept or w.is_absent[rule.train] or w.is_absent[rule.other_train]):
            for each in range(rule.cases, rule.cases_end):
                case = t.cases[each]
                if case.one_routes >> w.state[case.one].route & case.other_routes >> w.state[case.other].route & 1:
                    _note(w, each, 0, 0)
    # A train's cheapest way may be slower than the soonest, which is all that another has been made to wait for.
    for spacing in w.spacings[: w.node[0].spacings]:
        is_absent = w.is_absent[t.moments[spacing.before].train] or w.is_absent[t.moments[spacing.after].train]
        if not (is_absent or _is_kept(w, spacing)):
            _note(w, -1, spacing.before, w.state[spacing.before].time)
    # A leg is priced as if it began as late as it may. Halving that time's range brings the price up to the true one.
    for at in range(t.firsts[-1]):
        moment = t.moments[at]
        if moment.leg >= 0 and not w.is_absent[moment.train]:
            begins = w.state[moment.leg]
            priced = min(begins.high, w.state[at].time - max(_least_leg_s(w, moment.leg, at), moment.free_s))
            if begins.time < priced:
                _note(w, -1, moment.leg, (begins.time + priced + 1) // 2)


@step
def _try_branches(t: Tables, w: Work, number: int, ceiling: float) -> int:
    """Prices each branch of a conflict, and counts those that stay below the ceiling. The conflict names the last."""
    conflict, spacings, count, cheapest, before = w.conflicts[number], w.node[0].spacings, 0, ceiling, w.costs.sum()
    w.sizes[number] = 0
    for branch in range(len(w.bounds)):
        w.branch_totals[number, branch] = total = _settle(t, w, ceiling) if _decide(t, w, conflict, branch) else np.inf
        if total < ceiling:
            count, conflict.branch, cheapest = count + 1, branch, min(cheapest, total)
            w.sizes[number] += ((ceiling - total) / (ceiling - before)) ** _ROOM_POWER
            for account in range(len(w.costs)):
                w.branch_costs[number, branch, account] = w.costs[account]
        _copy(t, w, w.saved_state, w.saved_costs, w.state, w.costs)
        w.node[0].spacings = spacings
    if conflict.case >= 0:
        case, share = t.cases[conflict.case], max(0.0, cheapest - before) / (ceiling - before)
        w.is_settled[case.rule] = False
        w.blame[case.one] += share
        w.blame[case.other] += share
    return count


@step
def _with_conflicts(w: Work, costs: Table) -> float:
    """The costs, and what each conflict adds in its cheapest branch. It adds only above the level that is counted."""
    total = float(costs.sum())
    for account in range(len(costs)):
        w.levels[account] = costs[account]
    for number in range(w.node[0].conflicts):
        gain = np.inf
        for branch in range(len(w.bounds)):
            if gain > 0 and w.branch_totals[number, branch] < np.inf:
                more = 0.0
                for account in range(len(costs)):
                    more += max(0.0, w.branch_costs[number, branch, account] - w.levels[account])
                gain = min(gain, more)
        total += gain
        for account in range(len(costs) if gain > 0 else 0):
            most = w.levels[account]
            for branch in range(len(w.bounds)):
                if w.branch_totals[number, branch] < np.inf:
                    most = max(most, w.branch_costs[number, branch, account])
            w.levels[account] = min(most, w.levels[account] + gain)
    return total


@step
def _take_forced_branches(t: Tables, w: Work, ceiling: float) -> bool:
    """Goes on until every conflict has two branches or more below the ceiling. False if one has none."""
    node, is_forced = w.node[0], True
    while is_forced:
        _find_conflicts(t, w)
        is_forced = False
        for number in range(node.conflicts):
            left = _try_branches(t, w, number, ceiling)
            if left == 0:
                return False
            if left == 1:
                if node.decisions + 1 >= len(w.decisions):
                    raise MemoryError
                w.decisions[node.decisions] = conflict = w.conflicts[number]
                node.decisions, is_forced = node.decisions + 1, True
                _decide(t, w, conflict, conflict.branch)
                if _settle(t, w, ceiling) == np.inf:
                    return False
                _copy(t, w, w.state, w.costs, w.saved_state, w.saved_costs)
    return True


@entry
def expand(t: Tables, w: Work, ceiling: float) -> int:
    """Gives the node with the work's decisions its bound, and adds those that have no alternative below the ceiling.

    Returns the conflict to branch on, with the `bounds` of its branches. With -1 and a finite bound, there is a plan.
    """
    node = w.node[0]
    node.spacings, node.bound = 0, np.inf
    w.is_touched.fill(True)
    _copy(t, w, w.root_state, w.root_costs, w.state, w.costs)
    w.is_touched.fill(True)
    w.is_settled.fill(False)
    for train in range(len(w.is_touched)):
        w.costs[train] *= not w.is_absent[train]
    for decision in w.decisions[: node.decisions]:
        if not _decide(t, w, decision, decision.branch):
            return -1
    if _settle(t, w, ceiling) == np.inf:
        return -1
    _copy(t, w, w.state, w.costs, w.saved_state, w.saved_costs)
    if not _take_forced_branches(t, w, ceiling):
        return -1
    node.bound, best, smallest = _with_conflicts(w, w.costs), -1, np.inf
    for number in range(node.conflicts):
        size, case = w.sizes[number], w.conflicts[number].case
        if case >= 0:
            size /= (1 + min(w.blame[t.cases[case].one], w.blame[t.cases[case].other])) ** _BLAME_POWER
        if best < 0 or size < smallest:
            best, smallest = number, size
    for branch in range(len(w.bounds)):
        is_open = best >= 0 and w.branch_totals[best, branch] < ceiling
        w.bounds[branch] = max(node.bound, _with_conflicts(w, w.branch_costs[best, branch])) if is_open else np.inf
    return best


@entry
def run_alone(t: Tables, w: Work) -> None:
    """Finds each train's way before any decision, from which every node starts."""
    for train in range(len(w.is_touched)):
        w.costs[train], w.is_touched[train] = _cheapest_way(t, w, train, np.inf), True
    _copy(t, w, w.state, w.costs, w.root_state, w.root_costs)


@entry
def price_exits(t: Tables, w: Work, at: int, routes: int, soonest: int, costs: Table) -> None:
    """A train's least cost on some routes at a moment, if its next time is not before each second from the soonest."""
    train = t.moments[at].train
    for second in range(len(costs)):
        for each in range(t.firsts[train], t.firsts[train + 1]):
            w.state[each] = w.root_state[each]
        w.state[at].routes &= routes
        w.state[at + 1].low = max(w.state[at + 1].low, soonest + second)
        costs[second] = _cheapest_way(t, w, train, np.inf)
