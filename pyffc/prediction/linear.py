"""Exact discretization of linear models."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

Array = NDArray[np.float64]


def zero_order_hold(a: Array, b: Array, step_s: float) -> tuple[Array, Array]:
    """A_d and B_d of dx/dt = Ax + Bu, for u held over the step."""
    states, inputs = b.shape
    whole = expm(np.block([[a, b], [np.zeros((inputs, states + inputs))]]) * step_s)
    return whole[:states, :states], whole[:states, states:]
