"""The outcome of a run, and its stored form."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from pyffc.errors import InputError
from pyffc.files import read_text

FORMAT_VERSION = 1
_SUMMARY_LIMIT_MB = 20

Status = Literal["ok", "voltage_collapse", "lost_synchronism", "solver_failed"]


@dataclass(frozen=True)
class ConverterResult:
    """One converter over the time that it was in service. Per unit means on its rating."""

    name: str
    bus: int
    estimate_mw: float | None
    """Its controller's estimate of the first event; None if it never started."""
    setpoint_change_mw: float
    """The setpoint's offset at the end."""
    peak_setpoint_mw: float
    peak_power_pu: float
    min_power_pu: float
    min_soc: float
    max_soc: float
    overloaded: bool
    """Its power passed its limits, or its apparent power its rating."""
    tripped: bool


@dataclass(frozen=True)
class Timing:
    """Wall-clock time of the loop, without import, build or report."""

    plant_s: float
    fmi_s: float
    """Reading outputs and writing inputs."""
    control_s: float
    recording_s: float
    total_s: float
    solve_ms_median: float | None


@dataclass(frozen=True)
class FrequencyResult:
    """The frequency of every machine and converter in service, against the limits."""

    status: Status
    """Only `ok` can count as held."""
    nadir_hz: float
    zenith_hz: float
    max_rocof_hz_s: float
    """Averaged over 250 ms."""
    frequency_held: bool
    rocof_held: bool


@dataclass(frozen=True)
class RunResult(FrequencyResult):
    """A finished run. All but `timeseries` is in summary.json under the same names."""

    name: str
    case: str
    nominal_hz: float
    events: tuple[str, ...]
    effort_mw: float
    """The sum of the absolute setpoint changes."""
    converters: tuple[ConverterResult, ...]
    solves: int
    failed_solves: int
    outside_law: int
    """Moves for which the situation lay outside the explicit law's set."""
    overloaded_lines: dict[str, float]
    """Peak flow over limit, for each branch that passed its limit."""
    waived_lines: tuple[str, ...]
    """Limits that centralized control gave up because the event itself breaks them."""
    warnings: tuple[str, ...]
    sources: dict[str, str]
    timing: Timing
    study: dict[str, Any]
    """With every default filled in."""
    fmu_sha256: str
    versions: dict[str, str]
    timeseries: pd.DataFrame = field(repr=False, compare=False)
    without_ffc: FrequencyResult | None = None
    """The same events with no controller, if that was run."""

    def summary(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "timeseries"}
        return {"format_version": FORMAT_VERSION} | json.loads(json.dumps(values, default=asdict))


def load_result(folder: str | Path) -> RunResult:
    """Read the folder that `pyffc run` wrote."""
    path = Path(folder) / "summary.json"
    try:
        data = dict(json.loads(read_text(path, _SUMMARY_LIMIT_MB)))
        version = data.pop("format_version")
        if version > FORMAT_VERSION:
            raise InputError(f"{path}: result format version {version} is newer than this pyffc's ({FORMAT_VERSION})")
        data |= {key: tuple(data[key]) for key in ("events", "waived_lines", "warnings")}
        data |= {
            "converters": tuple(ConverterResult(**entry) for entry in data["converters"]),
            "timing": Timing(**data["timing"]),
            "without_ffc": data["without_ffc"] and FrequencyResult(**data["without_ffc"]),
        }
        return RunResult(**data, timeseries=pd.read_csv(path.with_name("timeseries.csv")))
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing") from None
    except (ValueError, TypeError, OSError) as error:
        raise InputError(f"{folder}: not the result of a run: {error}") from None
