"""What the model leaves out, in the words that go with every result."""

from oatcore.model.scenario import Scenario

NO_RESTARTS = "Restarts are off: an unplanned stop and a change of track cost no time, which flatters the plan."
GENERAL_LIMITS = (
    "This is decision support, and sets no signals.",
    "OAT proposes measures, such as turns and diversions, and the planner decides. Cancellations do not count in the"
    " trains' delays.",
    "A line of several blocks holds any number of trains. Without a layover, a train set occupies nothing between"
    " two runs. Crews are not modelled.",
)


def limits_of(scenario: Scenario) -> tuple[str, ...]:
    return GENERAL_LIMITS if scenario.restarts else (*GENERAL_LIMITS, NO_RESTARTS)
