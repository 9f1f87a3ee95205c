"""Who passed delay to whom, as one tree that leads back to the disturbance."""

from collections import defaultdict

import networkx as nx
import pandas as pd

from oatcore.analysis.causes import Loss, Split, Splits
from oatcore.model.clock import duration

_ROOT = ""  # No train has an empty number.
_NO_CAUSE = -(10**9)


def cause_tree(splits: Splits) -> pd.DataFrame:
    """A row for each train that ends late or passes delay on, in reading order, under its largest cause.

    `parent` is a late train that held it up, or empty for the disturbance.
    """
    graph = _causes(splits)
    tree = nx.maximum_spanning_arborescence(graph) if len(graph) > 1 else graph
    branch_s: dict[str, int] = {}
    for train in nx.dfs_postorder_nodes(tree, _ROOT):
        branch_s[train] = sum(branch_s[child] for child in tree[train]) + (splits[train].final_s if train else 0)
    rows, ahead = [], [(_ROOT, _ROOT, 0)]
    while ahead:
        parent, train, depth = ahead.pop()
        if train:
            cause, split = graph.edges[parent, train], splits[train]
            ends = split.final_s, split.final_own_s, split.final_knock_on_s
            rows.append((train, parent, depth, cause["reason"], *ends))
        children = sorted((branch_s[child], child) for child in tree[train] if branch_s[child])
        ahead += [(train, child, depth + 1) for _, child in children]
    return pd.DataFrame(rows, columns=["train", "parent", "depth", "reason", "delay_s", "own_s", "knock_on_s"])


def _causes(splits: Splits) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_node(_ROOT)
    late = {train: split for train, split in splits.items() if any(split.delay_s[:-1])}
    for train, split in late.items():
        by_parent = defaultdict(list)
        for loss in split.losses:
            by_parent[loss.passed_by if loss.passed_by in splits else _ROOT].append(loss)
        direct, own_s = by_parent.pop(_ROOT, []), max(split.own_s[:-1])
        for parent, losses in by_parent.items():
            graph.add_edge(parent, train, weight=_total(losses), reason=_reason(split, losses))
        if own_s:
            reason = f"hit by the disturbance ({duration(own_s)}){_also(split, own_s)}"
            graph.add_edge(_ROOT, train, weight=own_s, reason=reason)
        elif direct:
            # Giving way is a cause of its own only if nothing made this train late before.
            weight = _total(direct) if split.losses[0] in direct else 0
            graph.add_edge(_ROOT, train, weight=weight, reason=_reason(split, direct))
    for train in [train for train in [*graph, *late] if train and not graph.has_edge(_ROOT, train)]:
        graph.add_edge(_ROOT, train, weight=_NO_CAUSE, reason="leaves its last station late")
    return graph


def _total(losses: list[Loss]) -> int:
    return sum(loss.seconds for loss in losses)


def _reason(split: Split, losses: list[Loss]) -> str:
    largest = max(losses, key=lambda loss: loss.seconds)
    return f"{largest}{_also(split, largest.seconds)}"


def _also(split: Split, told_s: int) -> str:
    largest = max(split.losses, key=lambda loss: loss.seconds, default=None)
    return f"; and {largest}" if largest and largest.seconds > told_s else ""
