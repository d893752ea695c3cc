"""When a controller works: from an alarm until the frequency has settled."""

import math

from pyffc.control.interface import CLOCK_TOLERANCE_S
from pyffc.control.settings import Controller


class Trigger:
    """The clock of the MPC's moves."""

    def __init__(self, settings: Controller) -> None:
        self.active = False
        self._period_s = settings.period_s
        self._calm_s = settings.release_window_s
        self._calm_hz = settings.release_hz_s * settings.release_window_s
        self._next_move_s = self._calm_since_s = 0.0
        self._lowest_hz, self._highest_hz = -math.inf, math.inf

    def start(self, first_move_s: float) -> None:
        self.active = True
        self._next_move_s = first_move_s
        self._lowest_hz, self._highest_hz = -math.inf, math.inf

    def move_due(self, time_s: float, lowest_hz: float, highest_hz: float) -> bool:
        """Call at each sample while active, with the range of the frequencies watched. May end the activity."""
        self._lowest_hz, self._highest_hz = min(self._lowest_hz, lowest_hz), max(self._highest_hz, highest_hz)
        if self._highest_hz - self._lowest_hz > self._calm_hz:
            self._calm_since_s, self._lowest_hz, self._highest_hz = time_s, lowest_hz, highest_hz
        elif time_s - self._calm_since_s >= self._calm_s - CLOCK_TOLERANCE_S:
            self.active = False
        if not self.active or time_s < self._next_move_s - CLOCK_TOLERANCE_S:
            return False
        self._next_move_s += self._period_s
        return True
