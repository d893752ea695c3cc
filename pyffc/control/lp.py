"""A Pyomo model as a parametric linear program, and that program held in one persistent HiGHS instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from pyffc.prediction.linear import Array

_MOST_ITERATIONS = 20_000  # a limit on work, not on time, so that runs repeat exactly


@dataclass(frozen=True)
class ParametricLp:
    """Minimize cost·z with row_lower ≤ matrix z ≤ row_upper and lower ≤ z ≤ upper.

    The first `given` columns are the parameters: each solve pins them to what was measured. The next `wanted`
    columns are those that the caller reads.
    """

    cost: Array
    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    given: int
    wanted: int


def _bounds(items: Sequence[Any]) -> tuple[Array, Array]:
    return (
        np.array([-np.inf if item.lb is None else item.lb for item in items], dtype=float),
        np.array([np.inf if item.ub is None else item.ub for item in items], dtype=float),
    )


def compile_lp(model: pyo.ConcreteModel, given: Sequence[Any], wanted: Sequence[Any]) -> ParametricLp:
    """The matrices of a linear Pyomo model whose parameters are the variables `given`."""
    variables = {id(v): v for v in (*given, *wanted, *model.component_data_objects(pyo.Var))}
    column = {key: index for index, key in enumerate(variables)}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    rows = [generate_standard_repn(e, quadratic=False) for e in (model.cost.expr, *(c.body for c in constraints))]
    if not all(row.is_linear() for row in rows):
        raise ValueError("the model is not linear")
    matrix = sparse.csr_array(
        (
            np.array([coefficient for row in rows for coefficient in row.linear_coefs], dtype=float),
            [column[id(v)] for row in rows for v in row.linear_vars],
            np.cumsum([0, *(len(row.linear_vars) for row in rows)]),
        ),
        shape=(len(rows), len(column)),
    )
    constant = np.array([row.constant for row in rows[1:]], dtype=float)
    row_lower, row_upper = _bounds(constraints)
    return ParametricLp(
        matrix[[0]].toarray()[0],
        matrix[1:],
        row_lower - constant,
        row_upper - constant,
        *_bounds(list(variables.values())),
        given=len(given),
        wanted=len(wanted),
    )


class PersistentSolver:
    """Solves one program again and again, each time from the last basis."""

    def __init__(self, lp: ParametricLp) -> None:
        self._given = np.arange(lp.given, dtype=np.int32)
        self._wanted = slice(lp.given, lp.given + lp.wanted)
        self._highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", _MOST_ITERATIONS)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.addVars(len(lp.cost), lp.lower, lp.upper)
        highs.changeColsCost(len(lp.cost), np.arange(len(lp.cost), dtype=np.int32), lp.cost)
        rows = lp.matrix
        highs.addRows(rows.shape[0], lp.row_lower, lp.row_upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def solve(self, given: Array) -> Array | None:
        """The wanted columns at the optimum, or None if there is none."""
        highs = self._highs
        if not np.isfinite(given).all():
            return None
        if highs.changeColsBounds(len(given), self._given, given, given) == highspy.HighsStatus.kError:
            return None
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(highs.getSolution().col_value[self._wanted])
            highs.clearSolver()  # the old basis may be to blame
        return None
