"""What `oat solve` says of a plan that started from an adopted one."""

from oatcore.analysis.differences import differences
from oatcore.cli.terminal import figure
from oatcore.incident.steps import changes_in_words
from oatcore.model.clock import duration
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case


def print_changes(adopted: Case, case: Case) -> None:
    given, is_same_question = adopted.result, case.scenario == adopted.scenario
    if is_same_question and case.result.plan == given.plan:
        print(f"The case's plan stands: no better one was found that gains more than {duration(adopted.min_gain_s)}.")
        return
    print(f"This plan is new. The case's own costs {figure(given.cost)}." if is_same_question else "This plan is new.")
    changes = differences(case.situation, as_adopted(adopted.situation, given.plan, case.situation), case.result.plan)
    print("\n".join(f"Changed: {text}" for text in changes_in_words(changes)) or "No order or track changes.")
