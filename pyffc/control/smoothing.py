"""Setpoints without steps."""

import math

from pyffc.prediction.units import ConverterModel

_ARRIVED_PU = 1e-6


class Smoothing:
    """Lags a droop converter's setpoint by its power filter, which makes it answer as a virtual machine does.

    A bare step makes the frequency jump. With a slow filter, that is an impulse of several times the step's power,
    and the frequency then swings back past the limit that the step was to defend.
    """

    def __init__(self, converter: ConverterModel, enabled: bool) -> None:
        self.applied_pu = 0.0
        self._rate_rad_s = converter.filter_rad_s if enabled and converter.jump_hz_pu else None
        self._time_s = 0.0

    def follow(self, time_s: float, wanted_pu: float) -> float:
        remaining = math.exp(self._rate_rad_s * (self._time_s - time_s)) if self._rate_rad_s else 0.0
        lag_pu = (self.applied_pu - wanted_pu) * remaining
        self._time_s, self.applied_pu = time_s, wanted_pu + (lag_pu if abs(lag_pu) > _ARRIVED_PU else 0.0)
        return self.applied_pu
