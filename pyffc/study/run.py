"""Running a study."""

import hashlib
from contextlib import closing
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from pyffc.errors import PyffcError, some
from pyffc.study import metrics
from pyffc.study.design import design_warnings
from pyffc.study.loading import Settings, Study, StudySource, load_study
from pyffc.study.loop import close_loop
from pyffc.study.model import Progress, build_plant, disagreements, open_plant
from pyffc.study.result import FrequencyResult, RunResult
from pyffc.study.wiring import wire

_PACKAGES = ("pyffc", "rumoca", "casadi", "fmpy", "pyomo", "highspy", "numpy", "scipy", "pandas")
_MOST_LINES_NAMED = 5


def run_study(
    study: StudySource, settings: Settings = (), *, compare: bool = True, progress: Progress = None
) -> RunResult:
    """Simulate a study: a file, a bundled name, a dictionary or a loaded one.

    `settings` changes its values, as `--set` does. With `compare`, the same events are also run without FFC.
    A study that names an FMU runs that FMU's native code.
    """
    study = load_study(study, settings)
    fmu = build_plant(study, progress)
    result = simulate(study, fmu, progress)
    if not compare or study.file.controller.kind == "none":
        return result
    plain = simulate(study.without_control(), fmu, progress)
    frequency_hz = metrics.unit_frequencies_hz(study, plain.timeseries)
    envelope = plain.timeseries[[]].assign(
        f_lowest_no_ffc_hz=np.nanmin(frequency_hz, axis=1), f_highest_no_ffc_hz=np.nanmax(frequency_hz, axis=1)
    )
    return replace(
        result,
        without_ffc=metrics.judge_frequency(study, plain.timeseries, plain.status),
        timeseries=result.timeseries.join(envelope),
    )


def simulate(study: Study, fmu: Path, progress: Progress = None) -> RunResult:
    """One closed loop on an FMU that `build_plant` made for this study, or for one with the same components."""
    wiring = wire(study, progress)
    with closing(open_plant(study, fmu)) as plant:
        warnings = disagreements(study, plant)
        trace = close_loop(study, plant, wiring, progress)
    series, logs, case = trace.timeseries, wiring.logs, study.case
    if series.empty:
        raise PyffcError(f"{study.source}: the model does not start. {trace.cause}")
    metrics.blank_tripped_units(study, series)
    frequency: FrequencyResult = metrics.judge_frequency(study, series, trace.status)
    warnings = [trace.cause] * bool(trace.cause) + warnings + metrics.run_warnings(study, series, logs)

    converters = []
    for i, unit in enumerate(case.converters):
        estimate_mw = logs[i % len(logs)].estimate_mw if logs else None  # centralized control has one log for all
        converter, passed = metrics.judge_converter(study, series, unit, estimate_mw)
        converters.append(converter)
        warnings += passed
    lines = metrics.overloaded_lines(study, series)
    if lines:
        worst = some((f"{name} ({share:.0%})" for name, share in lines.items()), _MOST_LINES_NAMED)
        warnings.append(f"Flows pass their limits on {worst}.")
    waived = tuple(sorted(name for log in logs for name in log.waived_lines))
    if waived:
        warnings.append(
            f"The event itself breaks the limits of {', '.join(waived)}; the controller did not enforce them."
        )

    return RunResult(
        **vars(frequency),
        name=study.name,
        case=case.name,
        nominal_hz=case.frequency_hz,
        events=tuple(map(str, study.changes)),
        effort_mw=metrics.effort_mw(study, series),
        converters=tuple(converters),
        solves=sum(len(log.solve_ms) for log in logs),
        failed_solves=sum(len(log.failed_s) for log in logs),
        outside_law=sum(log.outside_law for log in logs),
        overloaded_lines=lines,
        waived_lines=waived,
        warnings=(*warnings, *design_warnings(study)),
        sources=dict(case.sources),
        timing=trace.timing,
        study=study.file.model_dump(mode="json", exclude_none=True, exclude={"sweep"}),
        fmu_sha256=hashlib.sha256(fmu.read_bytes()).hexdigest(),
        versions=dict(_versions()),
        timeseries=series,
    )


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}
