"""The open plan's delays, split by cause once for all pages."""

from oatcore.analysis.causes import Splits, split_delays
from oatcore.runtime.jobs import keep_latest
from pages.session.solving import Answer


@keep_latest(16, key=lambda answer: answer.key)
def splits_of(answer: Answer) -> Splits:
    return split_delays(answer.situation, answer.plan)
