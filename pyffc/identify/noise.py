"""What a record holds besides the response to the event, and the Kalman predictor that follows from it.

The predictor's one-step errors, each divided by its standard deviation, equal the free-running errors multiplied by the
inverse Cholesky factor of their covariance. They are computed in that form, which needs no even sampling.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_continuous_lyapunov, solve_discrete_are
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize

from pyffc.prediction.coi import CoiModel
from pyffc.prediction.linear import Array

FINEST_HZ = 1e-6


@dataclass(frozen=True, eq=False)
class Samples:
    """Means of the record over equal intervals."""

    time_s: Array
    frequency_hz: Array
    counts: Array

    def before_onset(self) -> "Samples":
        before = self.time_s < 0
        return Samples(self.time_s[before], self.frequency_hz[before], self.counts[before])


@dataclass(frozen=True, eq=False)
class Misfit:
    """Whatever the model lacks after the onset, such as swings between machines, as white measurement error."""

    time_s: Array
    variance_hz2: Array

    @classmethod
    def from_errors(cls, time_s: Array, error_hz: Array) -> "Misfit":
        # The errors persist over several samples, so each sample counts for that much less
        products = np.correlate(error_hz, error_hz, "full")
        persistence = np.sum((products / (products.max() + 1e-300)) ** 2)
        # Swings die away, so the variance follows the errors; the floor keeps a lucky stretch from ruling the fit
        squares = error_hz**2
        envelope = np.maximum(gaussian_filter1d(squares, len(squares) / 10), squares.mean() / 10)
        return cls(time_s, persistence * envelope)


@dataclass(frozen=True)
class Noise:
    """The standard deviation of the frequency, in Hz, that is due to each cause."""

    load_hz: float
    """Process noise in the balance of power."""
    turbine_hz: float
    """Process noise in the lagged state."""
    meter_hz: float
    misfit: Misfit | None = None

    def covariance(self, model: CoiModel, samples: Samples) -> Array:
        covariance = np.tensordot(np.square([self.load_hz, self.turbine_hz, self.meter_hz]), _shapes(model, samples), 1)
        if self.misfit:
            variance = np.interp(samples.time_s, self.misfit.time_s, self.misfit.variance_hz2)
            covariance += np.diag(variance * (samples.time_s >= 0))
        return covariance

    def state_covariance(self, model: CoiModel) -> Array:
        return np.tensordot([self.load_hz**2, self.turbine_hz**2], _stationary(model), 1)

    def gain(self, model: CoiModel, step_s: float, averaged: float) -> Array:
        """K of x(m+1) = A x(m) + B Δp(m) + K (Δf(m) - C x(m)) once settled, for means of `averaged` samples."""
        a, _ = model.discretize(step_s)
        misfit_hz2 = self.misfit.variance_hz2[-1] if self.misfit else 0
        state = self.state_covariance(model) / (self.meter_hz**2 / averaged + misfit_hz2)
        step = state - a @ state @ a.T
        error = solve_discrete_are(a.T, np.eye(2, 1), (step + step.T) / 2, np.eye(1))
        return a @ error[:, 0] / (error[0, 0] + 1)

    def state_at_onset(self, model: CoiModel, samples: Samples, error_hz: Array) -> Array:
        """The Kalman estimate of the state at time zero, from the errors before it."""
        before = samples.before_onset()
        link = free_response(model, self.state_covariance(model)[:, 0], -before.time_s)
        return np.linalg.solve(self.covariance(model, before), error_hz[: len(before.time_s)]) @ link


def free_response(model: CoiModel, state: Array, time_s: Array) -> Array:
    """The state at each time, as a row, when nothing drives it."""
    poles, vectors = np.linalg.eig(model.matrices()[0])
    return np.real((np.exp(np.outer(time_s, poles)) * np.linalg.solve(vectors, state)) @ vectors.T)


def _stationary(model: CoiModel) -> Array:
    """The state's covariance under white noise in each state in turn, scaled to a unit variance of frequency."""
    a = model.matrices()[0]
    both = np.array([solve_continuous_lyapunov(a, -np.diag(drive)) for drive in np.eye(2)])
    return both / np.maximum(both[:, :1, :1], 1e-6 * both[:, 1:, 1:])


def _shapes(model: CoiModel, samples: Samples) -> Array:
    """The covariance of the samples for a unit variance of each kind of noise."""
    lags_s = np.abs(samples.time_s[:, None] - samples.time_s)
    distinct_s, where = np.unique(lags_s.round(9), return_inverse=True)
    process = [free_response(model, state[:, 0], distinct_s)[:, 0][where] for state in _stationary(model)]
    return np.array([*process, np.diag(1 / samples.counts)])


def estimate_noise(model: CoiModel, samples: Samples, error_hz: Array, sensitivity: Array) -> Noise:
    """Process and meter noise by restricted maximum likelihood, which allows for the errors that a fit absorbs."""
    shapes = _shapes(model, samples)
    left, sizes, _ = np.linalg.svd(sensitivity / (np.linalg.norm(sensitivity, axis=0) + 1e-300), full_matrices=False)
    basis = left[:, sizes > 1e-8 * sizes[0]]

    def cost(logs: Array) -> tuple[float, Array]:
        variances = np.exp(2 * logs)
        factor = cho_factor(np.tensordot(variances, shapes, 1), lower=True, check_finite=False)
        inverse = cho_solve(factor, np.eye(len(error_hz)), check_finite=False)
        weighted = inverse @ basis
        projector = inverse - weighted @ np.linalg.solve(basis.T @ weighted, weighted.T)
        weights = projector @ error_hz
        value = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(basis.T @ weighted)[1] + error_hz @ weights
        return value, 2 * variances * np.tensordot(shapes, projector - np.outer(weights, weights), 2)

    size_hz = max(float(np.std(error_hz)), FINEST_HZ)
    rough_hz = max(float(np.std(np.diff(error_hz)) * np.sqrt(samples.counts.mean())) / 2, size_hz / 100)
    best = minimize(
        cost,
        np.log([size_hz / 2, size_hz / 4, rough_hz]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(np.log(size_hz / 300), np.log(size_hz * 30))] * 3,
        options={"maxfun": 25, "gtol": 0.05, "ftol": 1e-5},
    )
    load_hz, turbine_hz, meter_hz = map(float, np.exp(best.x))
    return Noise(load_hz, turbine_hz, meter_hz)
