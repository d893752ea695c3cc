"""95 % intervals that allow for noise, for what the model lacks, and for the choice of window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pyffc.identify.event import FEWEST_SAMPLES, LONGER_WINDOW
from pyffc.identify.fit import SHARED, Fit, Trial, bounds, rough_starts, solve, to_model
from pyffc.prediction.coi import CoiModel
from pyffc.prediction.linear import Array

_OTHER_WINDOWS = (1 / 3, 1 / 2, 2 / 3, LONGER_WINDOW)
_CHANCE_DEVIATIONS = 3.5
_WIDEST_FACTOR = 1000.0


@dataclass(frozen=True)
class Estimate:
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float

    @property
    def supported(self) -> bool:
        """Whether the record pins it down to a factor of two either way."""
        return self.value / 2 <= self.low and self.high <= self.value * 2


def alternatives(fit: Fit) -> list[Fit]:
    """Other fits that could as well have been made.

    They are over shorter windows, over a longer one where the record goes on, and, if the model lacks something, with
    no predictor at all.
    """
    fits = []
    for factor in _OTHER_WINDOWS:
        trials = [Trial(t.event, min(factor * t.window_s, float(t.event.time_s[-1]))) for t in fit.trials]
        enough = all(np.sum(trial.time_s > 0) >= FEWEST_SAMPLES for trial in trials)
        if enough and abs(sum(t.window_s for t in trials) / sum(t.window_s for t in fit.trials) - 1) > 0.1:
            # Coarse samples leave the onset in doubt, with a local minimum between each two of them
            coarse = any(trial.averaged == 1 for trial in trials)
            fits.append(solve(trials, fit.noises, fit.parameters, *(rough_starts(trials)[1:] if coarse else [])))
    if fit.has_misfit:
        fits.append(solve(fit.trials, None, fit.parameters))
    return fits


def _covariance(fit: Fit) -> Array:
    """Of the shared parameters. Their limits act as a faint prior, which keeps it finite."""
    lower, upper = bounds(fit.trials)
    information = fit.jacobian.T @ fit.jacobian + np.diag(1 / (upper - lower) ** 2)
    scale = np.outer(*2 * [np.sqrt(np.diag(information))])
    return (np.linalg.inv(information / scale + 1e-14 * np.eye(len(scale))) / scale)[:SHARED, :SHARED]


def estimate(quantity: Callable[[CoiModel], float], fit: Fit, others: Sequence[Fit], may_be_zero: bool) -> Estimate:
    """The interval of one quantity: symmetric in its logarithm, unless it `may_be_zero`."""

    def value(parameters: Array) -> float:
        plain = quantity(to_model(parameters, fit.model.frequency_hz))
        return plain if may_be_zero else float(np.log(plain))

    def variance(of: Fit) -> float:
        shared = of.parameters[:SHARED]
        gradient = np.array([value(shared + 1e-6 * unit) - value(shared) for unit in np.eye(SHARED)]) / 1e-6
        return float(gradient @ _covariance(of) @ gradient)

    centre, own_variance = value(fit.parameters), variance(fit)
    spread = 0.0
    for other in others:
        apart = abs(value(other.parameters) - centre)
        other_variance = variance(other) if other.noises else own_variance
        # Nested windows differ by chance too, with the difference of their variances (Hausman's test)
        chance = np.sqrt(abs(other_variance - own_variance) + own_variance / 4)
        if fit.has_misfit or apart > _CHANCE_DEVIATIONS * chance:
            # A window too short to show the quantity casts little doubt on it
            spread = max(spread, apart * min(1.0, 2 * np.sqrt(own_variance / other_variance)))
    freedom = min(sum(int(np.sum(trial.samples.time_s > 0)) for trial in fit.trials) - SHARED - 1, 30)
    half = float(np.hypot(stdtrit(freedom, 0.975) * np.sqrt(own_variance), spread))
    if may_be_zero:
        return Estimate(centre, max(centre - half, 0.0), centre + half)
    half = min(half, np.log(_WIDEST_FACTOR))
    return Estimate(quantity(fit.model), float(np.exp(centre - half)), float(np.exp(centre + half)))
