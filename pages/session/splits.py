"""The open plan's delays, split by cause once for all pages."""

from oatcore.analysis.causes import Splits, split_delays
from oatcore.runtime.jobs import Recent
from pages.session.solving import Answer

_splits = Recent[Splits](16)


def splits_of(answer: Answer) -> Splits:
    return _splits.get_or_make(answer.key, lambda: split_delays(answer.situation, answer.plan))
