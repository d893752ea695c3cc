"""What the C solver is told about a Jacobian's structure: a pivot order, the pattern of its factors, a colouring."""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Pattern:
    """See runtime/sparse_lu.h."""

    order: list[int]
    row_start: list[int]
    column: list[int]
    place: list[int]


def factor_pattern(size: int, rows: Sequence[int], columns: Sequence[int]) -> Pattern:
    """Eliminate along the diagonal, each time where the least fill can arise (Markowitz's rule)."""
    across: list[set[int]] = [set() for _ in range(size)]
    down: list[set[int]] = [set() for _ in range(size)]
    for i, j in zip(rows, columns, strict=True):
        if i != j:
            across[i].add(j)
            down[j].add(i)
    filled: list[list[int]] = [[i] for i in range(size)]
    stage: dict[int, int] = {}
    queue = sorted((len(across[i]) * len(down[i]), i) for i in range(size))
    while queue:
        cost, pivot = heapq.heappop(queue)
        if pivot in stage or cost != len(across[pivot]) * len(down[pivot]):
            continue
        stage[pivot] = len(stage)
        filled[pivot] += across[pivot]
        for i in down[pivot]:
            filled[i].append(pivot)
            across[i] |= across[pivot]
            across[i] -= {i, pivot}
        for j in across[pivot]:
            down[j] |= down[pivot]
            down[j] -= {j, pivot}
        for i in across[pivot] | down[pivot]:
            heapq.heappush(queue, (len(across[i]) * len(down[i]), i))
    entries = sorted((stage[i], stage[j]) for i in range(size) for j in filled[i])
    place = {entry: position for position, entry in enumerate(entries)}
    return Pattern(
        order=list(stage),
        row_start=[0, *itertools.accumulate(len(filled[i]) for i in stage)],
        column=[j for _, j in entries],
        place=[place[stage[i], stage[j]] for i, j in zip(rows, columns, strict=True)],
    )


def colour_columns(rows_of_column: Sequence[Sequence[int]]) -> list[list[int]]:
    """Groups of columns that share no row, so that one evaluation gives the derivatives along all of a group."""
    groups: list[list[int]] = []
    taken = [0] * len(rows_of_column)  # for each row, one bit for each colour that has an entry there
    for j in sorted(range(len(rows_of_column)), key=lambda j: -len(rows_of_column[j])):
        used = 0
        for i in rows_of_column[j]:
            used |= taken[i]
        bit = ~used & (used + 1)
        if bit.bit_length() > len(groups):
            groups.append([])
        groups[bit.bit_length() - 1].append(j)
        for i in rows_of_column[j]:
            taken[i] |= bit
    return groups
