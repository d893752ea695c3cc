"""The prediction-error fit of the centre-of-inertia model to one or more events.

The parameter vector is log M, log T, (D + F_g)/M and log (D + R_g), and then, for each event, the correction to its
onset and the frequency before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.special import fdtrc

from pyffc.identify.event import FEWEST_SAMPLES, LONGER_WINDOW, Event, find_spikes
from pyffc.identify.noise import FINEST_HZ, Misfit, Noise, Samples, estimate_noise
from pyffc.prediction.coi import CoiModel
from pyffc.prediction.linear import Array

SHARED = 4
TURBINE_RANGE_S = (0.1, 100.0)
_MEANS_IN_WINDOW = 120
_SIMULATION_STEPS = 3000
_MISFIT_OVER_AMBIENT = 3.0
_MISFIT_CHANCE = 0.002


def to_model(parameters: Array, nominal_hz: float) -> CoiModel:
    inertia, turbine, _, steady = map(float, np.exp(parameters[:SHARED]))
    return CoiModel(nominal_hz, inertia, turbine, float(parameters[2]) * inertia, steady)


class Trial:
    """One event over one window: the samples to match, and the model's response at them."""

    def __init__(self, event: Event, window_s: float) -> None:
        self.event, self.window_s = event, window_s
        used = ~event.spike & (event.time_s <= window_s + 1e-9)
        self.time_s = event.time_s[used]
        self.frequency_hz = event.frequency_hz[used]
        # Dense samples are averaged, and the model with them: they cost time and say no more about so slow a system
        self.averaged = max(1, round(event.window_s / _MEANS_IN_WINDOW / event.step_s))
        place = np.floor((self.time_s - event.time_s[0]) / event.step_s + 0.5) // self.averaged
        _, self._mean_of, counts = np.unique(place, return_inverse=True, return_counts=True)
        self._counts = counts.astype(float)
        self.samples = Samples(self.means(self.time_s), self.means(self.frequency_hz), self._counts)

        start_s = min(event.loss_time_s[0], 0.0)
        self._step_s = (LONGER_WINDOW * event.window_s + event.onset_slack_s - start_s) / _SIMULATION_STEPS
        self._grid_s = self._step_s * np.arange(np.floor(start_s / self._step_s), _SIMULATION_STEPS + 1)
        edges_s = np.append(event.loss_time_s, max(self._grid_s[-1], event.loss_time_s[-1]) + 1)
        energy = np.concatenate([[0], np.cumsum(event.loss_mw * np.diff(edges_s))])
        self._surplus_mw = -np.diff(np.interp(self._grid_s, edges_s, energy), append=0) / self._step_s

    def means(self, values: Array) -> Array:
        return np.bincount(self._mean_of, values) / self._counts

    def response(self, model: CoiModel, delay_s: float, time_s: Array) -> Array:
        """Δf from rest, by the exact discretization on a fine grid."""
        a, b = model.discretize(self._step_s)
        numerator = [0, b[0, 0], a[0, 1] * b[1, 0] - a[1, 1] * b[0, 0]]
        denominator = [1, -a[0, 0] - a[1, 1], a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]]
        return np.interp(time_s - delay_s, self._grid_s, lfilter(numerator, denominator, self._surplus_mw))

    def errors(self, model: CoiModel, delay_s: float, before_hz: float) -> Array:
        return self.samples.frequency_hz - before_hz - self.means(self.response(model, delay_s, self.time_s))


@dataclass(frozen=True, eq=False)
class Fit:
    trials: Sequence[Trial]
    noises: Sequence[Noise] | None
    """None weighs all samples alike: an output-error fit."""
    parameters: Array
    innovations: Array
    """The prediction errors of all events, each in its own standard deviations."""
    jacobian: Array

    @property
    def model(self) -> CoiModel:
        return to_model(self.parameters, self.trials[0].event.record.nominal_hz)

    @property
    def has_misfit(self) -> bool:
        return any(noise.misfit for noise in self.noises or ())

    def rows(self, index: int) -> slice:
        """An event's part of `innovations` and `jacobian`."""
        sizes = [len(trial.samples.time_s) for trial in self.trials]
        return slice(sum(sizes[:index]), sum(sizes[: index + 1]))

    def own(self, index: int) -> tuple[float, float]:
        """An event's correction to the onset, and the frequency before it."""
        delay_s, before_hz = self.parameters[SHARED + 2 * index :][:2]
        return float(delay_s), float(before_hz)


def fit_events(events: Sequence[Event]) -> Fit:
    """An output-error fit from several starts, and then the predictor's gain and the parameters in turn."""
    trials = [Trial(event, event.window_s) for event in events]
    fit = solve(trials, None, *rough_starts(trials))
    cleaned = [_without_spikes(trial, fit.model, *fit.own(index)) for index, trial in enumerate(trials)]
    plain = solve(cleaned, None, fit.parameters)
    fit = solve(cleaned, [_noise(plain, index) for index in range(len(events))], plain.parameters)
    assert fit.noises
    noises = [noise if noise.misfit else _noise(fit, index) for index, noise in enumerate(fit.noises)]
    return solve(cleaned, noises, fit.parameters, *rough_starts(cleaned)[1:])


def _noise(fit: Fit, index: int) -> Noise:
    """The noise in one event.

    Noise was there before the event too. Errors that are larger after it are the model's own, such as the swings of a
    single unit. Taken for process noise, they would give a predictor that follows that unit in place of the centre of
    inertia; so they are counted as measurement error, and the process noise is taken from the time before.
    """
    trial, model = fit.trials[index], fit.model
    samples, errors_hz = trial.samples, trial.errors(model, *fit.own(index))
    before = samples.before_onset()
    count = len(before.time_s)
    misfit_hz = float(np.sqrt(np.mean(errors_hz[count:] ** 2)))
    if misfit_hz <= _MISFIT_OVER_AMBIENT * trial.event.ambient_hz:
        sensitivity = fit.jacobian[fit.rows(index)]
        if fit.noises:
            sensitivity = _factor(fit.noises[index], model, trial) @ sensitivity
        noise = estimate_noise(model, samples, errors_hz, sensitivity)
        squares = solve_triangular(_factor(noise, model, trial), errors_hz, lower=True) ** 2
        if fit.noises or count < 3:
            return noise
        if fdtrc(len(squares) - count, count, squares[count:].mean() / squares[:count].mean()) > _MISFIT_CHANCE:
            return noise
    misfit = Misfit.from_errors(samples.time_s[count:], errors_hz[count:])
    least_hz = max(misfit_hz / 30, FINEST_HZ)
    if count < FEWEST_SAMPLES:  # too few to tell process noise from the meter's
        return Noise(0.0, 0.0, max(trial.event.ambient_hz, least_hz), misfit)
    noise = estimate_noise(model, before, before.frequency_hz - before.frequency_hz.mean(), np.ones((count, 1)))
    return replace(noise, meter_hz=max(noise.meter_hz, least_hz), misfit=misfit)


def solve(trials: Sequence[Trial], noises: Sequence[Noise] | None, *starts: Array) -> Fit:
    """The least prediction errors from any of the starts, with the predictor that `noises` give at the first."""
    nominal_hz = trials[0].event.record.nominal_hz
    factors = [_factor(n, to_model(starts[0], nominal_hz), t) for n, t in zip(noises or [], trials, strict=False)]
    lower, upper = bounds(trials)

    def innovations(parameters: Array) -> Array:
        model = to_model(parameters, nominal_hz)
        errors = [t.errors(model, *own) for t, own in zip(trials, parameters[SHARED:].reshape(-1, 2), strict=True)]
        for index, factor in enumerate(factors):
            errors[index] = solve_triangular(factor, errors[index], lower=True, check_finite=False)
        return np.concatenate(errors)

    def descend(start: Array) -> Fit:
        origin = np.clip(start, lower, upper) - 1  # the solver's first trust region is as large as its start
        best = least_squares(
            lambda shifted: innovations(origin + shifted),
            np.ones(len(origin)),
            bounds=(np.minimum(lower - origin, 1), np.maximum(upper - origin, 1)),
            ftol=1e-6,
            gtol=1e-14,
            max_nfev=40,
        )
        return Fit(trials, noises, origin + best.x, best.fun, best.jac)

    return min(map(descend, starts), key=lambda fit: float(fit.innovations @ fit.innovations))


def bounds(trials: Sequence[Trial]) -> tuple[Array, Array]:
    """Wide limits, which a parameter reaches only if the record says nothing about it."""
    stiffness = np.log(_stiffness_mw_hz(trials[0]))
    limits = [(stiffness - 5, stiffness + 8), tuple(np.log(TURBINE_RANGE_S)), (0, 20), (stiffness - 5, stiffness + 5)]
    for trial in trials:
        limits += [(-trial.event.onset_slack_s, trial.event.onset_slack_s), (-np.inf, np.inf)]
    lower, upper = np.array(limits).T
    return lower, upper


def _factor(noise: Noise, model: CoiModel, trial: Trial) -> Array:
    return cholesky(noise.covariance(model, trial.samples), lower=True, check_finite=False)


def _stiffness_mw_hz(trial: Trial) -> float:
    event = trial.event
    loss_mw = np.abs(event.loss_mw[event.loss_time_s <= event.window_s]).max()
    return float(loss_mw / np.ptp(event.frequency_hz[~event.spike & (event.time_s <= event.window_s)]))


def rough_starts(trials: Sequence[Trial]) -> list[Array]:
    """Scaled by the depth of the excursion and the time it takes to get half way."""
    before_hz = [float(np.median(t.frequency_hz[t.time_s <= max(t.time_s[0], 0)])) for t in trials]
    first = trials[0]
    away_hz = np.abs(first.frequency_hz - before_hz[0]) * (first.time_s > 0)
    rise_s = 1.5 * first.time_s[np.argmax(away_hz > away_hz.max() / 2)]
    stiffness = _stiffness_mw_hz(first)
    return [
        np.array(
            [np.log(stiffness * rise_s), np.log(turbine * rise_s), 0.6 / rise_s, np.log(steady * stiffness)]
            + [value for t, hz in zip(trials, before_hz, strict=True) for value in (delay * t.event.step_s, hz)]
        )
        for turbine, steady, delay in ((4, 2, 0), (1, 1.5, 0.5), (8, 0.7, -0.5))
    ]


def _without_spikes(trial: Trial, model: CoiModel, delay_s: float, before_hz: float) -> Trial:
    """Smaller spikes, and those on the steep part, show once the response is taken away."""
    event = trial.event
    response_hz = trial.response(model, delay_s, event.time_s)
    spike = find_spikes(event.frequency_hz - before_hz - response_hz, event.step_s, 0.03 * float(np.ptp(response_hz)))
    return Trial(replace(event, spike=spike), trial.window_s)
