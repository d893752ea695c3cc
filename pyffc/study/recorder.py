"""The plant's outputs over a run: which are read, which are kept, and whether the grid is still a grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pyffc.grid.signals import owners
from pyffc.plant import Plant
from pyffc.prediction.linear import Array
from pyffc.study.loading import Study
from pyffc.study.result import Status

COLLAPSED_PU = 0.7
COLLAPSED_FOR_S = 0.1  # the network rings for a few cycles after any step
SLIPPED_RAD = np.pi

_REQUIRED = ("f", "p", "soc", "angle", "v")
_OPTIONAL = ("q", "vdc", "idc", "flow")
_SUFFIXES = {"f": "_hz", "p": "_pu", "q": "_pu", "vdc": "_pu", "idc": "_pu", "soc": "", "flow": "_mw"}
_BLOCK_ROWS = 50


class Recorder:
    """Gathers rows in a small block, and keeps of each block only the columns of the time series."""

    def __init__(self, study: Study, plant: Plant, times_s: Array, needs: Sequence[str]) -> None:
        self.status: Status = "ok"
        self.cause = ""
        self._study, self._times_s = study, times_s
        case = study.case
        limited = {branch.name for branch in case.branches if branch.limit_mw}
        self._owners = {quantity: owners(case, quantity) for quantity in (*_REQUIRED, *needs)}
        for quantity in _OPTIONAL:
            wanted = [name for name in owners(case, quantity) if quantity != "flow" or name in limited]
            self._owners.setdefault(quantity, [name for name in wanted if plant.has(f"{quantity}_{name}")])

        signals: list[str] = []
        self.columns: dict[str, slice] = {}
        for quantity, names in self._owners.items():
            self.columns[quantity] = slice(len(signals), len(signals) + len(names))
            signals += [f"{quantity}_{name}" for name in names]
        kept = {
            f"{quantity}_{name}{suffix}": index
            for quantity, suffix in _SUFFIXES.items()
            for index, name in enumerate(self._owners[quantity], start=self.columns[quantity].start)
            if quantity != "flow" or name in limited
        }
        kept |= {f"model.{name}": index for index, name in enumerate(study.file.record, start=len(signals))}
        self._read = plant.reader([*signals, *study.file.record])
        self._kept = list(kept.values())
        setpoints = [f"setpoint_{unit.name}_pu" for unit in case.converters]
        self._names = ["time_s", "f_coi_hz", *kept, *setpoints, "v_min_pu", "v_max_pu", "imbalance_mw"]
        self._table = np.empty((len(times_s), len(self._names)))
        self._rows = 0

        self._block = np.empty((_BLOCK_ROWS, len(signals) + len(study.file.record)))
        self._setpoints: list[list[float]] = []
        trips_s = {change.owner: change.time_s for change in study.changes if change.load_mw is None}
        self._tripped_s = np.array([trips_s.get(unit.name, np.inf) for unit in case.units])
        self._inertia = np.array([unit.inertia_s * unit.rating_mva for unit in case.units])
        self._first_angles_rad = self._read()[self.columns["angle"]].copy()
        self._last_healthy_s = 0.0

    def read(self) -> Array:
        """The plant's outputs now."""
        row = self._block[len(self._setpoints)]
        row[:] = self._read()
        return row

    def keep(self, setpoints_pu: list[float]) -> None:
        """Record the row last read, with the setpoints that answered it."""
        self._setpoints.append(setpoints_pu)
        if len(self._setpoints) == _BLOCK_ROWS:
            self._flush()

    def finish(self, solver_failure: str | None) -> pd.DataFrame:
        """The time series, up to the moment at which the grid failed if it did."""
        if self._setpoints:
            self._flush()
        if solver_failure and self.status == "ok":
            lowest_pu = self._table[self._rows - 1, -3] if self._rows else 1.0
            self.status = "voltage_collapse" if lowest_pu < COLLAPSED_PU else "solver_failed"
            self.cause = f"The simulation stopped with a lowest voltage of {lowest_pu:.2f} pu: {solver_failure}"
        return pd.DataFrame(self._table[: self._rows], columns=self._names, copy=False)

    def _flush(self) -> None:
        block = self._block[: len(self._setpoints)]
        times_s = self._times_s[self._rows : self._rows + len(block)]
        in_service = times_s[:, None] <= self._tripped_s
        voltage_pu = block[:, self.columns["v"]]
        weights = in_service * self._inertia
        setpoints_pu = np.array(self._setpoints).reshape(len(block), -1)
        self._table[self._rows : self._rows + len(block)] = np.column_stack(
            [
                times_s,
                (block[:, self.columns["f"]] * weights).sum(axis=1) / weights.sum(axis=1),
                block[:, self._kept],
                setpoints_pu,
                voltage_pu.min(axis=1),
                voltage_pu.max(axis=1),
                self._imbalance_mw(times_s, setpoints_pu, in_service),
            ]
        )
        self._rows += self._healthy_rows(block, times_s, in_service)
        self._setpoints = []

    def _imbalance_mw(self, times_s: Array, setpoints_pu: Array, in_service: np.ndarray) -> Array:
        """What the events took less what the setpoints give, from each time on: the input for identification."""
        study, case = self._study, self._study.case
        ratings_mw = np.array([unit.rating_mva for unit in case.converters])
        total_mw = -(setpoints_pu * in_service[:, len(case.machines) :]) @ ratings_mw
        for change in study.changes:
            lost_mw = study.flow.power_mva.get(change.owner, 0j).real if change.load_mw is None else change.load_mw
            total_mw += lost_mw * (times_s >= change.time_s)
        return total_mw

    def _healthy_rows(self, block: Array, times_s: Array, in_service: np.ndarray) -> int:
        voltage_pu = block[:, self.columns["v"]]
        healthy_s = np.maximum.accumulate(
            np.where(voltage_pu.min(axis=1) >= COLLAPSED_PU, times_s, self._last_healthy_s)
        )
        self._last_healthy_s = healthy_s[-1]
        collapsed = times_s - healthy_s > COLLAPSED_FOR_S

        turned_rad = np.where(in_service, block[:, self.columns["angle"]] - self._first_angles_rad, np.nan)
        if self._study.case.infinite_bus is not None:
            turned_rad = np.column_stack([turned_rad, np.zeros(len(block))])
        slipped = np.fmax.reduce(turned_rad, axis=1) - np.fmin.reduce(turned_rad, axis=1) > SLIPPED_RAD
        not_finite = ~np.isfinite(block.sum(axis=1))

        failed = np.flatnonzero(collapsed | slipped | not_finite)
        if not len(failed):
            return len(block)
        row = int(failed[0])
        if not_finite[row]:
            self.status, self.cause = "solver_failed", f"The model's outputs are not numbers at {times_s[row]:.2f} s."
            return row
        if collapsed[row]:
            bus = self._owners["v"][voltage_pu[row].argmin()][1:]
            self.status = "voltage_collapse"
            self.cause = (
                f"The voltage collapsed: bus {bus} is at {voltage_pu[row].min():.2f} pu at {times_s[row]:.2f} s."
            )
        else:
            apart_rad = abs(turned_rad[row] - np.nanmedian(turned_rad[row]))[: len(self._inertia)]
            self.status = "lost_synchronism"
            self.cause = f"{self._owners['f'][np.nanargmax(apart_rad)]} lost synchronism at {times_s[row]:.2f} s."
        return row + 1
