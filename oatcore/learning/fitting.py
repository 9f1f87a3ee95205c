"""Fitting the rules that forecast, as boosted decision trees, to the questions that the days would have been asked."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from oatcore.forecast.plan_forecast import RANGE_SHARE, anchor_of
from oatcore.forecast.points import Points, Usual
from oatcore.forecast.rules import DELAY, MARGIN, Forest
from oatcore.forecast.signs import SIGNS, Anchor, Floats, questions_at
from oatcore.learning.usual import delays_at, points_in, recency, usual_times
from oatcore.model.learned import ForecastRule
from oatcore.review.seen_day import SeenDay

_BLOCKS = 4
_AHEAD_S = 4500
_MOST_QUESTIONS = 300_000
_LATE_S, _LATE_EMPHASIS = 240, 4  # Late trains are few, and matter most, so more of their questions are kept.
_MARGIN_DAYS = 4  # One day in so many is kept apart, to find the margins on.
_TREES = {DELAY: (120, 32), MARGIN: (40, 12)}  # How many, and the most leaves of each.


def fitted_rules(
    days: Sequence[SeenDay], legs: pd.DataFrame, on_progress: Callable[[float], None]
) -> list[ForecastRule]:
    """The rules for the delay, and those for the margin, which are fitted to the errors on days kept apart."""
    rng, blocks, asked = np.random.default_rng(0), np.arange(len(days)) * _BLOCKS // len(days), []
    for block in np.unique(blocks):
        # What is usual must come from other days, as it will when a day is forecast.
        others = legs[blocks[legs["day"]] != block]
        usual = Usual(usual_times(others if len(others) else legs))
        for number in np.flatnonzero(blocks == block).tolist():
            rows = _questions(days[number], Points(points_in(days[number]), usual))
            weights = np.where(rows[:, SIGNS.index("delay")] >= _LATE_S, _LATE_EMPHASIS, 1)
            share = _MOST_QUESTIONS * recency(len(days))[number] / sum(recency(len(days))) / max(1, len(rows))
            asked.append(rows[rng.random(len(rows)) < share * weights])
            on_progress(len(asked) / len(days) / 3)
    is_apart = [(len(days) - number) % _MARGIN_DAYS == 2 for number in range(len(days))]
    apart = np.concatenate([rows for rows, yes in zip(asked, is_apart, strict=True) if yes] or asked)
    taught = np.concatenate([rows for rows, yes in zip(asked, is_apart, strict=True) if not yes])
    if min(len(apart), len(taught)) < _BLOCKS:
        return []
    rules = list(_fitted(DELAY, taught[:, :-1], taught[:, -1], 0.5, lambda share: on_progress((1 + 2 * share) / 3)))
    forest = Forest(rules)
    errors = np.concatenate([np.abs(rows[:, -1] - forest.seconds(DELAY, rows)) for rows in np.array_split(apart, 20)])
    return [*rules, *_fitted(MARGIN, apart[:, :-1], errors, RANGE_SHARE, lambda _: None)]


def _questions(day: SeenDay, points: Points) -> Floats:
    """A row for each question with a known answer: its signs, and last what the plain rule fell short by."""
    rows, actual = [np.zeros((0, len(SIGNS) + 1))], delays_at(points, day)
    # A follower fills in the times that a feed leaves out, too.
    filled = actual.groupby(points.train_number).transform(lambda own: own.interpolate(limit_area="inside")).to_numpy()
    delays, sets_out = actual.to_numpy(), points.planned[points.starts]
    for now, estimates in day.moments if points.spans else ():
        anchors = {e.train: anchor_of(points, e, number) for e, number in estimates if e.train in points.spans}
        for place in points.starts[(now < sets_out) & (sets_out < now + _AHEAD_S)]:
            anchors.setdefault(points.points[place].train, Anchor(place, 0))
        places, signs, plain_s = questions_at(points, now, filled, list(anchors.values()))
        is_asked = (points.planned[places] + delays[places] > now) & (points.planned[places] + plain_s < now + _AHEAD_S)
        rows.append(np.column_stack([signs, delays[places] - plain_s])[is_asked])
    return np.concatenate(rows)


def _fitted(
    gives: str, signs: Floats, answers: Floats, share: float, on_progress: Callable[[float], None]
) -> Iterator[ForecastRule]:
    """Trees whose sum is that quantile of the answers. The first tree is one leaf, with the quantile of them all."""
    from sklearn.ensemble import GradientBoostingRegressor

    trees, leaves = _TREES[gives]
    model = GradientBoostingRegressor(
        loss="quantile",
        alpha=share,
        n_estimators=trees,
        learning_rate=0.12,
        max_depth=None,
        max_leaf_nodes=leaves,
        min_samples_leaf=40,
        subsample=0.3,
        max_features=0.4,
        random_state=0,
    )

    def tell(count: int, *_: object) -> None:
        on_progress((count + 1) / trees)  # What it returns is kept from the model, which would take it as a stop.

    model.fit(signs, answers, monitor=tell)
    yield ForecastRule(gives, 0, 0, "", 0, 0, round(model.init_.constant_.item()))
    for number, (estimator,) in enumerate(model.estimators_, 1):
        yield from _nodes(gives, number, estimator.tree_, model.learning_rate)


def _nodes(gives: str, number: int, tree: Any, rate: float) -> Iterator[ForecastRule]:
    """A tree's nodes, numbered so that the two that follow one lie side by side. Signs are whole numbers."""
    order = [0]
    for node, old in enumerate(order):
        if tree.children_left[old] < 0:
            yield ForecastRule(gives, number, node, "", 0, 0, round(rate * tree.value[old].item()))
        else:
            at_most = int(np.floor(tree.threshold[old]))
            yield ForecastRule(gives, number, node, SIGNS[tree.feature[old]], at_most, len(order), 0)
            order += tree.children_left[old], tree.children_right[old]
