"""The open plan's delays, split by cause once for all pages."""

from oatcore.analysis.causes import Splits, split_delays
from oatcore.jobs import Recent
from pages.common.solving import Answer

_splits = Recent[Splits](16)


def splits_of(answer: Answer) -> Splits:
    if (splits := _splits.get(answer.key)) is None:
        splits = split_delays(answer.situation, answer.plan)
        _splits.put(answer.key, splits)
    return splits
