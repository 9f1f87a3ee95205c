"""What the commands say of a plan's measures, and of its changes to an adopted one. Both need pandas."""

from oatcore.analysis.differences import differences
from oatcore.blockage.sets import sets_out_of_place
from oatcore.cli.terminal import figure
from oatcore.incident.steps import changes_in_words
from oatcore.model.clock import duration
from oatcore.model.wording import counted, describe
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case


def print_ways(case: Case) -> None:
    situation = case.situation
    print(f"{case.way}: {_ranked_by(case)}.")
    for way in case.other_ways:
        lost = counted(len(way.situation.cancellations), "train")
        print(f"Not taken: {way.way}: {_ranked_by(way)}, with {lost} cancelled in whole or part.")
    for measure in case.scenario.measures:
        print(f"{describe(measure, situation.network)}.")
    for station, category, count in sets_out_of_place(situation):
        print(f"Sets out of place: {abs(count)} {'more' if count > 0 else 'fewer'} {category} at {station}.")


def _ranked_by(way: Case) -> str:
    if way.scenario.weights.from_demand:
        return f"{way.passenger_minutes:,} passenger-minutes lost"
    return f"cost {figure(way.result.cost)}"


def print_changes(adopted: Case, case: Case) -> None:
    given, is_same_question = adopted.result, case.scenario == adopted.scenario
    if is_same_question and case.result.plan == given.plan:
        print(f"The case's plan stands: no better one was found that gains more than {duration(adopted.min_gain_s)}.")
        return
    print(f"This plan is new. The case's own costs {figure(given.cost)}." if is_same_question else "This plan is new.")
    changes = differences(case.situation, as_adopted(adopted.situation, given.plan, case.situation), case.result.plan)
    print("\n".join(f"Changed: {text}" for text in changes_in_words(changes)) or "No order or track changes.")
