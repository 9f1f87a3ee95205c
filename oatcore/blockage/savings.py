"""What each decision about the service saves, by the forecast, against the same way without it."""

from contextlib import suppress
from weakref import WeakKeyDictionary

from oatcore.blockage.decisions import Decision, decisions_of, without_decisions
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.harm import MEASURE_PRICE, harm_of, passenger_price
from oatcore.errors import InputError
from oatcore.model.measures import Remedy
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation

# No forecast depends on the plan, and both the choice of a way and its orders ask for them.
_forecasts = WeakKeyDictionary[Situation, dict[tuple[Decision, ...], float]]()


def savings_of(situation: Situation, plan: Plan) -> dict[Decision, float]:
    """In the units of the cost, for each decision that can still be withdrawn and that trains' times gain by."""
    decisions = [each for each in decisions_of(situation) if each.remedy is not Remedy.RETURN_SET]
    savings, forecasts = {}, _forecasts.setdefault(situation, {})

    def forecast_without(*undone: Decision) -> float:
        if undone not in forecasts:
            forecasts[undone] = _forecast(without_decisions(situation, undone) if undone else situation)
        return forecasts[undone]

    for decision in decisions:
        with suppress(InputError):
            if decision.remedy is not Remedy.BUS:
                savings[decision] = forecast_without(decision) - forecast_without()
            elif passenger_price(situation):
                without = without_decisions(situation, [decision])
                savings[decision] = harm_of(without, plan) + MEASURE_PRICE - harm_of(situation, plan)
    return savings


def _forecast(situation: Situation) -> float:
    return Forecast(situation, {}).complete({}, queueing=1)[0]
