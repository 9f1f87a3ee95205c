"""All of a plan's orders, by the time at which they must be given."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from oatcore.analysis.wait_wording import WaitReasons, Why
from oatcore.model.build.assemble import build_situation
from oatcore.model.plan import Plan, once_a_plan
from oatcore.model.scenario import Order, Override, PinTrack
from oatcore.model.situation import Link, Situation
from oatcore.model.wording import by_number
from oatcore.orders.appraisal import Appraisal
from oatcore.orders.binding import binding
from oatcore.orders.instruction import Instruction, InstructionKind, Role
from oatcore.orders.interventions import Intervention
from oatcore.orders.reasons import Reasons
from oatcore.orders.running import planners_holds, running_order
from oatcore.orders.service import service_orders, turns_in

URGENT_S = 1200


def instructions_of(situation: Situation, plan: Plan) -> list[Instruction]:
    """What would not happen by itself, with one order for each decision."""
    return list(_as_if_open(situation, plan))


@once_a_plan
def _as_if_open(situation: Situation, plan: Plan) -> list[Instruction]:
    """A given track or sequence is weighed as if it were still open, and so keeps its reason and its saving."""
    overrides = situation.scenario.overrides
    given = {bare(item) for item in overrides if item.given}
    others = tuple(item for item in overrides if not (item.given and isinstance(item, PinTrack | Order)))
    if others == overrides:
        return _instructions(situation, plan, given)
    orders = _instructions(build_situation(replace(situation.scenario, overrides=others)), plan, given)
    return [replace(o, events=tuple(situation.runs[e.train].events[e.index] for e in o.events)) for o in orders]


def _instructions(situation: Situation, plan: Plan, given: set[Override]) -> list[Instruction]:
    appraisal = Appraisal(situation, plan)
    obeyed = plan.updated(appraisal.obeyed or plan)
    decided, of_turns = appraisal.that_matter(), dict[Link, Intervention]()
    for link in turns_in(situation):
        if own := next((each for each in decided if _belongs_to(link, each)), None):
            of_turns[link] = own
    drafts = [(order, [order.why]) for order in service_orders(situation, plan, of_turns)]
    reasons = Reasons(situation, plan, obeyed)
    for each in decided:
        if each in of_turns.values():
            continue
        order, worth = running_order(situation, plan, obeyed, each), appraisal.worth(each)
        # Two trains keep their new order for as far as the plan reaches, which does not make it another order.
        is_given = bool(order.binds) and given >= {*binding(situation, plan, each, most_lines=1)}
        order = replace(order, saves_s=worth.saves_s if worth and worth.plan else None, is_given=is_given)
        whys = list(reasons.of(each, worth))
        if worth and not worth.plan:
            whys = [why._replace(text=f"{why.text}. Without it, trains block each other") for why in whys]
        if appraisal.is_overruled(each):
            whys = [Why("By your override")]
        if appraisal.is_overruled(each) or not given.isdisjoint(order.binds):
            order = replace(order, refusal=())
        drafts.append((order, whys))
    for order in planners_holds(situation, plan):
        is_given, event = given >= {*order.binds}, order.events[0]
        why = is_given and WaitReasons(situation, plan).ahead_of(event, situation.planned(event.exit))
        drafts.append((replace(order, is_given=is_given), [why, order.why] if why else [order.why]))
    kinds = list(InstructionKind)
    drafts.sort(key=lambda draft: (draft[0].time, kinds.index(draft[0].kind), by_number(draft[0].train), draft[0].text))
    return list(_with_reasons(drafts))


def bare(item: Override) -> Override:
    """An override without the order that it came from."""
    return replace(item, given="", refused="", part_of="")


def _belongs_to(turn: Link, decided: Intervention) -> bool:
    """Whether an intervention is only the way into a turn and out of it."""
    stays = turn.arrival, turn.departure
    is_turns = all(any(stay in events for stay in stays) for events in decided.diversions)
    return bool(decided.diversions) and is_turns and not (decided.passings or decided.pauses)


def _with_reasons(drafts: list[tuple[Instruction, list[Why]]]) -> Iterator[Instruction]:
    """Gives each order its best reason that does not name a train whose own order names this one."""
    named = set[tuple[str, str | None]]()
    for order, whys in drafts:
        why = next((why for why in whys if (why.train, order.train) not in named), Why(whys[-1].text))
        named.add((order.train, why.train))
        yield replace(order, why=why)


def filter_instructions(
    situation: Situation,
    orders: Iterable[Instruction],
    station: str | None = None,
    operator: str | None = None,
    role: Role | None = None,
    train: str | None = None,
) -> list[Instruction]:
    def operator_of(train: str) -> str | None:
        run = situation.runs.get(train)
        known = run.train if run else situation.scenario.district.trains.get(train)
        return known.operator if known else None

    return [
        order
        for order in orders
        if (station is None or order.concerns_station(station))
        and (not order.trains or operator in (None, *map(operator_of, order.trains)))
        and role in (None, *order.roles)
        and train in (None, *order.trains, *map(situation.number, order.trains))
    ]
