"""The paper's estimate of the disturbance: the grid's inertia times the converter's first RoCoF."""

import math
from collections import deque

from pyffc.control.decentralized_problem import DecentralizedProblem
from pyffc.control.interface import LocalMeasurement
from pyffc.control.settings import Controller


class RocofEstimator:
    """Judges an event once; from then on its model runs on, pulled towards the converter's own frequency.

    Taken as it is, that frequency would feed the converter's swing back into its setpoint and sustain it.

    The mean of the internal RoCoF signal over a window is the change of the frequency over it, less the jumps of
    the setpoint.
    """

    settles_s = 0.0

    def __init__(self, problem: DecentralizedProblem, settings: Controller, sample_s: float) -> None:
        samples = max(round(settings.estimate_window_s / sample_s), 1)
        self.wait_s = (samples - 1) * sample_s  # the sample that raises the alarm already lies in the window
        self._problem = problem
        self._sample_s = sample_s
        self._deadband_hz_s = settings.deadband_hz_s
        self._extrapolates = settings.prediction == "rocof"
        self._a, self._b = (matrix.tolist() for matrix in problem.grid.discretize(sample_s))
        self._pull = -math.expm1(-sample_s / settings.feedback_s)
        self._history_hz: deque[float] = deque(maxlen=samples + 1)
        self._measured_hz = self._deviation_hz = self._lagged_hz = 0.0
        self._disturbance_mw: float | None = None

    def update(self, seen: LocalMeasurement, setpoint_pu: float) -> None:
        smooth_hz = seen.deviation_hz - self._problem.converter.jump_hz_pu * setpoint_pu
        if not self._history_hz:
            self._history_hz.append(smooth_hz)
        self._history_hz.append(smooth_hz)
        surplus_mw = setpoint_pu * self._problem.fleet_mw - (self._disturbance_mw or 0.0)
        predicted_hz, self._lagged_hz = (
            a[0] * self._deviation_hz + a[1] * self._lagged_hz + b[0] * surplus_mw
            for a, b in zip(self._a, self._b, strict=True)
        )
        self._measured_hz = seen.deviation_hz
        self._deviation_hz = predicted_hz + self._pull * (seen.deviation_hz - predicted_hz)

    def alarm(self) -> bool:
        raised = abs(self._history_hz[-1] - self._history_hz[-2]) > self._deadband_hz_s * self._sample_s
        if raised:
            self._disturbance_mw = None
        return raised

    def estimate(self, setpoint_pu: float) -> tuple[float, float, float]:
        grid = self._problem.grid
        if self._disturbance_mw is None or self._extrapolates:
            history, self._deviation_hz = self._history_hz, self._measured_hz
            rocof_hz_s = (history[-1] - history[0]) / ((len(history) - 1) * self._sample_s)
            # Zero at rest; after an earlier event, the part of that one which is already answered.
            answered_mw = (
                setpoint_pu * self._problem.fleet_mw
                - grid.fast_mw_hz * (history[0] + self._problem.converter.jump_hz_pu * setpoint_pu)
                - (grid.steady_mw_hz - grid.fast_mw_hz) * self._lagged_hz
            )
            self._disturbance_mw = answered_mw - grid.inertia_mws_hz * rocof_hz_s
        return self._deviation_hz, self._lagged_hz, self._disturbance_mw
