"""Linear algebra for a handful of unknowns, in stepping code."""

import math
from collections.abc import Sequence


def square(size: int) -> list[list[float]]:
    return [[0.0] * size for _ in range(size)]


def dot(a: Sequence[float], b: Sequence[float]) -> float:
    total = 0.0
    for i, x in enumerate(a):
        total += x * b[i]
    return total


def length(vector: Sequence[float]) -> float:
    return math.sqrt(dot(vector, vector))


def worst(vector: Sequence[float]) -> float:
    found = 0.0
    for x in vector:
        if x > found or -x > found:
            found = abs(x)
    return found


def all_finite(vector: Sequence[float]) -> bool:
    total = 0.0
    for x in vector:
        total += x
    return math.isfinite(total)


def moved(target: list[float], start: Sequence[float], share: float, direction: Sequence[float]) -> None:
    for i, x in enumerate(start):
        target[i] = x + share * direction[i]


class Elimination:
    """Gauss's, with the largest pivot of each column. An unknown that nothing depends on gets 0."""

    _rows: Sequence[list[float]]
    _order: list[int]  # of the rows, as they became pivots
    _columns: list[int]  # of those pivots
    _rank: int
    _reduced: list[float]

    def __init__(self, size: int) -> None:
        self._rows, self._order, self._columns = square(size), list(range(size)), [0] * size
        self._rank, self._reduced = 0, [0.0] * size

    def factorise(self, matrix: Sequence[list[float]]) -> bool:
        """Returns whether it is regular."""
        rows, order, size, rank = self._rows, self._order, len(matrix), 0
        for i in range(size):
            rows[i][:] = matrix[i]
            order[i] = i
        for column in range(size):
            best, pivot = rank, 0.0
            for i in range(rank, size):
                if abs(rows[order[i]][column]) > pivot:
                    best, pivot = i, abs(rows[order[i]][column])
            if pivot == 0.0:
                continue
            order[rank], order[best] = order[best], order[rank]
            above = rows[order[rank]]
            for i in range(rank + 1, size):
                row = rows[order[i]]
                if row[column] != 0.0:
                    factor = row[column] = row[column] / above[column]
                    for j in range(column + 1, size):
                        row[j] -= factor * above[j]
            self._columns[rank] = column
            rank += 1
        self._rank = rank
        return rank == size

    def solve(self, right: Sequence[float], x: list[float]) -> None:
        rows, order, columns, reduced, size = self._rows, self._order, self._columns, self._reduced, len(x)
        for i in range(size):
            x[i] = 0.0
        for i in range(self._rank):
            row, total = rows[order[i]], right[order[i]]
            for j in range(i):
                total -= row[columns[j]] * reduced[j]
            reduced[i] = total
        for back in range(self._rank):
            i = self._rank - 1 - back
            row, total = rows[order[i]], reduced[i]
            for j in range(columns[i] + 1, size):
                total -= row[j] * x[j]
            x[columns[i]] = total / row[columns[i]]
