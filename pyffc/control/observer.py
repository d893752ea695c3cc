"""A converter's running estimate of the grid's frequency and imbalance, from its own frequency and power.

The converter's angle is the integral of its frequency, and its power tells how far that angle leads the other units'.
The difference is their angle: free of the converter's own setpoint jumps, its own swing and its power filter. A
Kalman filter explains that angle as the centre of inertia plus a swing of the neighbours against the rest.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyffc.control.decentralized_problem import DecentralizedProblem
from pyffc.control.interface import ESTIMATE_AGE_S, LocalMeasurement
from pyffc.control.settings import Controller
from pyffc.prediction.coi import CoiModel
from pyffc.prediction.linear import Array, zero_order_hold

# The state: rad, Hz, Hz, Hz/s (the disturbance over the inertia), rad, rad/s.
ANGLE, DEVIATION, LAGGED, PULL, SWING, SWING_SPEED = range(6)


@dataclass(frozen=True)
class Doubts:
    """What the filter takes to be uncertain, as standard deviations."""

    swing_hz: float = 1.0
    swing_damping: float = 0.6
    measurement_rad: float = 0.003
    angle_drift: float = 0.025
    pull_drift: float = 0.1
    swing_drift: float = 0.9
    event_angle_rad: float = 0.1
    event_pull_hz_s: float = 1.0
    event_swing_rad: float = 0.1
    blind_s: float = 0.2
    jump: float = 0.0
    allowance: float = 0.0
    caution: float = 0.0
    event_surprise_rad: float = 0.005


DOUBTS = Doubts()
_EVENT_LASTS_S = 3.0


@lru_cache(maxsize=32)
def _filter(grid: CoiModel, sample_s: float, doubts: Doubts) -> tuple[Array, Array, Array]:
    """A_d, B_d for the support in MW, and the Kalman gain at each sample after an event; the last is the steady one."""
    a, b = np.zeros((6, 6)), np.zeros((6, 1))
    coi = slice(DEVIATION, LAGGED + 1)
    a[coi, coi], b[coi] = grid.matrices()
    a[ANGLE, DEVIATION], a[DEVIATION, PULL], a[SWING, SWING_SPEED] = 2 * np.pi, -1.0, 1.0
    swing_rad_s = 2 * np.pi * doubts.swing_hz
    a[SWING_SPEED, [SWING, SWING_SPEED]] = -(swing_rad_s**2), -2 * doubts.swing_damping * swing_rad_s
    a, b = zero_order_hold(a, b, sample_s)
    seen = np.zeros(6)
    seen[[ANGLE, SWING]] = 1.0
    drift = np.diag([doubts.angle_drift, 0, 0, doubts.pull_drift, 0, doubts.swing_drift]) ** 2 * sample_s
    # An event shifts the angle at once, changes the imbalance, and lets the neighbours swing away from rest.
    covariance = np.diag([doubts.event_angle_rad, 0, 0, 0, 0, 0]) ** 2
    event = np.array([-doubts.jump, 0, 0, 1, 0, 0]) * doubts.event_pull_hz_s
    covariance += np.outer(event, event)
    spread = []
    from_rest = np.zeros(6)
    from_rest[[ANGLE, SWING]] = doubts.event_swing_rad, -doubts.event_swing_rad
    covariance += np.outer(from_rest, from_rest)
    gains = np.empty((round(_EVENT_LASTS_S / sample_s), 6))
    for gain in gains:
        gain[:] = covariance @ seen / (seen @ covariance @ seen + doubts.measurement_rad**2)
        covariance = a @ (covariance - np.outer(gain, seen @ covariance)) @ a.T + drift
        spread.append(np.sqrt(covariance[PULL, PULL]))
    return a, b[:, 0], gains, spread


class Observer:
    wait_s = 0.0
    settles_s = ESTIMATE_AGE_S

    def __init__(
        self, problem: DecentralizedProblem, settings: Controller, sample_s: float, stiffness_mw_rad: float
    ) -> None:
        self._problem = problem
        self._deadband_hz_s = settings.deadband_hz_s
        self._a, self._b, self._gains, self._spread = _filter(problem.grid, sample_s, DOUBTS)
        self._lead_rad_pu = problem.converter.rating_mw / stiffness_mw_rad
        self._state = np.zeros(6)
        self._age = len(self._gains) - 1
        self._own_angle_rad = self._time_s = self._smooth_hz = self._support_mw = self._setpoint_pu = 0.0
        self._sample_s = sample_s

    def update(self, seen: LocalMeasurement, setpoint_pu: float) -> None:
        converter = self._problem.converter
        jump_hz = converter.jump_hz_pu * setpoint_pu
        smooth_hz = seen.deviation_hz - jump_hz
        self._own_angle_rad += 2 * np.pi * (jump_hz + (smooth_hz + self._smooth_hz) / 2) * (seen.time_s - self._time_s)
        self._time_s, self._smooth_hz = seen.time_s, smooth_hz
        others_rad = self._own_angle_rad - self._lead_rad_pu * (seen.power_pu - converter.scheduled_pu)

        # The other converters are taken to act alike; where they do not, the imbalance takes up the difference.
        # A jump of the frequency with the setpoint is an impulse of power, since the power filter gives it inertia.
        impulse_pu_s = (
            converter.jump_hz_pu / converter.droop_hz_pu * (setpoint_pu - self._setpoint_pu) / converter.filter_rad_s
        )
        self._setpoint_pu = setpoint_pu
        self._support_mw = (setpoint_pu + impulse_pu_s / self._sample_s) * self._problem.fleet_mw
        state = self._a @ self._state + self._b * self._support_mw
        surprise_rad = others_rad - state[ANGLE] - state[SWING]
        if self._age < len(self._gains) - 1:
            self._age += 1
        elif abs(surprise_rad) > DOUBTS.event_surprise_rad:
            self._age = 0
        self._state = state + self._gains[self._age] * surprise_rad

    def alarm(self) -> bool:
        if (self._age + 1.5) * self._sample_s < DOUBTS.blind_s:
            return False
        grid = self._problem.grid
        deviation_hz, lagged_hz, disturbance_mw = self.estimate()
        response_mw = grid.response_mw(deviation_hz, lagged_hz)
        rocof_hz_s = (self._support_mw + response_mw - disturbance_mw) / grid.inertia_mws_hz
        return abs(rocof_hz_s) > self._deadband_hz_s or abs(deviation_hz) > self._problem.tuning.deviation_hz

    def estimate(self) -> tuple[float, float, float]:
        state = self._state.tolist()
        return (
            state[DEVIATION],
            state[LAGGED],
            state[PULL]
            * self._problem.grid.inertia_mws_hz
            * (1 + DOUBTS.allowance + DOUBTS.caution * (self._spread[self._age] - self._spread[-1])),
        )
