"""A set of row numbers that is listed and emptied in the time that it took to fill."""

import numpy as np

from oatcore.annealer.kernel.graph import Rows, record
from oatcore.annealer.kernel.jit import helper

MARK = record("on member")


def no_marks(size: int) -> Rows:
    """An empty set for numbers below `size`. Its last row counts the members."""
    return np.zeros(size + 1, MARK)


@helper
def count_marks(marks: Rows) -> int:
    count: int = marks[len(marks) - 1].member
    return count


@helper
def mark(marks: Rows, number: int) -> None:
    if not marks[number].on:
        marks[number].on, marks[count_marks(marks)].member = True, number
        marks[len(marks) - 1].member += 1


@helper
def take_mark(marks: Rows) -> int:
    marks[len(marks) - 1].member -= 1
    number: int = marks[count_marks(marks)].member
    marks[number].on = False
    return number
