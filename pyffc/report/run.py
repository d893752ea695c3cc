"""A run's verdict, its page and its files."""

import json
from dataclasses import replace
from pathlib import Path

import tomli_w

from pyffc.files import write_files
from pyffc.report import page
from pyffc.report.traces import draw_column, draw_frequency, draw_units, legend_above
from pyffc.study.result import FrequencyResult, RunResult

_FAILURES = {
    "voltage_collapse": "the voltage collapsed",
    "lost_synchronism": "synchronism was lost",
    "solver_failed": "the simulation failed",
}
_PANELS = (
    ("p_{}_pu", "Active power (pu)", "Active power, on each unit's rating."),
    ("setpoint_{}_pu", "Setpoint offset (pu)", "What the controllers ask of the converters."),
    ("q_{}_pu", "Reactive power (pu)", "Reactive power, on each unit's rating."),
    ("soc_{}", "State of charge", "The batteries."),
    ("vdc_{}_pu", "DC voltage (pu)", "The DC links."),
    ("idc_{}_pu", "DC current (pu)", "Current from the source and the battery together."),
)
_CLOSE_UP_S = 5.0


def scheme_name(result: RunResult) -> str:
    controller = result.study["controller"]
    if controller["kind"] == "decentralized":
        return f"decentralized FFC ({'observer' if controller['estimator'] == 'observer' else 'RoCoF estimate'})"
    return "no FFC" if controller["kind"] == "none" else "centralized FFC"


def _outcome(run: FrequencyResult) -> str:
    if run.status != "ok":
        return f"NOT HELD, {_FAILURES[run.status]}"
    return f"{'HELD' if run.frequency_held else 'NOT HELD'}, {run.nadir_hz:.3f} to {run.zenith_hz:.3f} Hz"


def _band(result: RunResult) -> str:
    deviation_hz = result.study["limits"]["deviation_hz"]
    return f"{result.nominal_hz - deviation_hz:g} to {result.nominal_hz + deviation_hz:g} Hz"


def _scenario(result: RunResult) -> str:
    return f"{result.case}: {'; '.join(result.events) or 'no event'}. Limits {_band(result)}."


def verdict(result: RunResult) -> list[str]:
    """A few lines for the terminal."""
    lines = [_scenario(result)]
    if result.without_ffc:
        lines.append(f"  Frequency without FFC: {_outcome(result.without_ffc)}")
    lines.append(f"  Frequency with {scheme_name(result)}: {_outcome(result)}")
    limit_hz_s = result.study["limits"]["rocof_hz_s"]
    lines.append(
        f"  RoCoF over 250 ms: {'held' if result.rocof_held else 'not held'}, "
        f"{result.max_rocof_hz_s:.2f} Hz/s against {limit_hz_s:g} Hz/s"
    )
    return lines + [f"  {text}" for text in _effort(result)]


def _effort(result: RunResult) -> list[str]:
    controller = result.study["controller"]
    margin = f"a margin of {1000 * controller['margin_hz']:g} mHz"
    return (
        []
        if controller["kind"] == "none"
        else [f"Effort {result.effort_mw:.0f} MW in {result.solves} solves, with {margin}."]
    )


def _comparison(result: RunResult) -> page.Html:
    runs = [(f"With {scheme_name(result)}", result), ("Without FFC", result.without_ffc)]
    return page.table(
        ("", "Frequency", "Nadir (Hz)", "Zenith (Hz)", "RoCoF", "Largest (Hz/s)"),
        [
            (
                label,
                _FAILURES.get(run.status, "held" if run.frequency_held else "not held"),
                f"{run.nadir_hz:.3f}",
                f"{run.zenith_hz:.3f}",
                "held" if run.rocof_held else "not held",
                f"{run.max_rocof_hz_s:.2f}",
            )
            for label, run in runs
            if run
        ],
    )


def _frequency_figures(result: RunResult) -> list[page.Html]:
    times_s = result.timeseries["time_s"]
    first_s = min((event["time_s"] for event in result.study["events"]), default=None)
    spans = [((0, max(times_s.iloc[-1], 0.01)), "Every unit's frequency over the whole run.")]
    if first_s is not None and times_s.iloc[-1] > first_s + 2 * _CLOSE_UP_S:
        spans.insert(0, ((max(first_s - 0.5, 0), first_s + _CLOSE_UP_S), "The seconds after the first event."))
    blocks: list[page.Html] = []
    for span, caption in spans:
        figure = page.new_figure(9, 3.4 if not blocks else 2.6)
        axes = figure.subplots()
        draw_frequency(axes, replace(result, timeseries=result.timeseries[times_s.between(*span)]))
        axes.set_xlim(*span)
        legend_above(axes)
        blocks.append(page.figure(figure, caption))
    return blocks


def _panels(result: RunResult) -> list[page.Html]:
    blocks = []
    for pattern, label, caption in _PANELS:
        figure = page.new_figure(4.8, 2.7)
        axes = figure.subplots()
        draw_units(axes, result, pattern, label, machines=True)
        if axes.lines:
            legend_above(axes)
            blocks.append(page.figure(figure, caption))
    figure = page.new_figure(4.8, 2.7)
    axes = figure.subplots()
    draw_column(axes, result.timeseries, "v_max_pu", label="Highest bus")
    draw_column(axes, result.timeseries, "v_min_pu", label="Lowest bus")
    axes.set(xlabel="Time (s)", ylabel="Voltage (pu)")
    legend_above(axes)
    return [*blocks, page.figure(figure, "The range of the bus voltages.")]


def _converter_table(result: RunResult) -> page.Html:
    return page.table(
        ("Converter", "Estimate (MW)", "Peak setpoint (MW)", "Final setpoint (MW)", "Power (pu)", "Lowest SoC", ""),
        [
            (
                c.name,
                "not started" if c.estimate_mw is None else f"{c.estimate_mw:.0f}",
                round(c.peak_setpoint_mw),
                round(c.setpoint_change_mw),
                f"{c.min_power_pu:.2f} to {c.peak_power_pu:.2f}",
                f"{c.min_soc:.3f}",
                ", ".join(word for word in ("overloaded", "tripped") if getattr(c, word)),
            )
            for c in result.converters
        ],
    )


def run_page(result: RunResult) -> str:
    if result.status != "ok":
        headline = f"With {scheme_name(result)}, {_FAILURES[result.status]}. The frequencies below prove nothing."
    else:
        headline = (
            f"With {scheme_name(result)} the frequency {'stays within' if result.frequency_held else 'leaves'} "
            f"{_band(result)}" + ("." if result.frequency_held else ": protection would act.")
        )
    blocks = [
        *([page.paragraph(result.study["description"])] if result.study["description"] else []),
        page.paragraph(_scenario(result)),
        page.notice(headline, "good" if result.frequency_held else "bad"),
        _comparison(result),
        *map(page.paragraph, _effort(result)),
        *(page.notice(text, "warning") for text in result.warnings),
        *page.assumed_data(result.sources),
        page.heading("Frequency"),
        *_frequency_figures(result),
        page.heading("Units"),
        *([_converter_table(result)] if result.converters else []),
        page.side_by_side(*_panels(result)),
        page.heading("What this rests on"),
        page.table(("Parameters", "Source"), result.sources.items()),
        page.folded("The study, with every default", page.listing(tomli_w.dumps(result.study))),
        page.folded("Versions", page.table(("", ""), [("FMU (SHA-256)", result.fmu_sha256), *result.versions.items()])),
    ]
    return page.page(f"pyffc run: {result.name}", blocks)


def save_run(result: RunResult, folder: str | Path) -> Path:
    """Write report.html, timeseries.csv and summary.json, all or none, and return the report's path."""
    report = Path(folder) / "report.html"
    write_files(
        {
            report: run_page(result),
            report.with_name("timeseries.csv"): result.timeseries.to_csv(
                index=False, float_format="%.10g", lineterminator="\n"
            ),
            report.with_name("summary.json"): json.dumps(result.summary(), indent=2) + "\n",
        }
    )
    return report
