"""What each decision about the service saves, by the forecast, against the same way without it."""

from contextlib import suppress

from oatcore.blockage.decisions import Decision, decisions_of, without_decisions
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.harm import MEASURE_PRICE, harm_of, passenger_price
from oatcore.errors import InputError
from oatcore.model.measures import Remedy
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation


def savings_of(situation: Situation, plan: Plan) -> dict[Decision, float]:
    """In the units of the cost, for each decision that can still be withdrawn and that trains' times gain by."""
    decisions = [each for each in decisions_of(situation) if each.remedy is not Remedy.RETURN_SET]
    savings, harm = {}, _forecast(situation) if decisions else 0
    for decision in decisions:
        with suppress(InputError):
            without = without_decisions(situation, [decision])
            if decision.remedy is not Remedy.BUS:
                savings[decision] = _forecast(without) - harm
            elif passenger_price(situation):
                savings[decision] = harm_of(without, plan) + MEASURE_PRICE - harm_of(situation, plan)
    return savings


def _forecast(situation: Situation) -> float:
    return Forecast(situation, {}).complete({}, queueing=1)[0]
