"""Running a sweep."""

import importlib.util
import queue
import time
from collections import defaultdict, deque
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyffc.errors import InputError, PyffcError
from pyffc.study.loading import Settings, StudySource, load_study
from pyffc.study.model import Progress, build_plant
from pyffc.study.sweep.journal import Journal, open_journal, run_key
from pyffc.study.sweep.outcome import Outcome
from pyffc.study.sweep.packing import identity, pack, portable
from pyffc.study.sweep.plan import Plan, Scenario, plan_sweep
from pyffc.study.sweep.processes import Backend, local_backend, usable_cores
from pyffc.study.sweep.result import SweepResult
from pyffc.study.sweep.search import finding, next_sizes
from pyffc.study.sweep.shipment import Shipment
from pyffc.study.sweep.tally import REFERENCES, needs, tally

if TYPE_CHECKING:
    from distributed import Client

MOST_WORKERS = 256
_PROGRESS_EVERY_S = 2.0
_COLUMN_TYPES = (
    dict.fromkeys(Outcome._fields[1:-1], "float64")
    | dict.fromkeys(("frequency_held", "rocof_held", "converter_overloaded"), "boolean")
    | dict.fromkeys(("overloaded_lines", "solves", "failed_solves"), "Int64")
)


def run_sweep(
    study: StudySource,
    settings: Settings = (),
    *,
    folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: "str | Client | None" = None,
    restart: bool = False,
    progress: Progress = None,
) -> SweepResult:
    """Run what the study's [sweep] table asks for. `settings` changes the study's values, as `--set` does.

    With a `folder`, each run is saved there as it ends, and runs that are there already are not made again; `restart`
    discards them first. The runs go to `workers` local processes, by default one for each core, or to a Dask
    `scheduler`, given by its address or as a client. A study that names an FMU runs that FMU's native code.
    """
    _check_backend(workers, scheduler)
    plan = plan_sweep(load_study(study, settings))
    fmu = build_plant(plan.study, progress)
    shipment = pack(plan, fmu)
    fingerprints = identity(plan, fmu, shipment)
    with open_journal(None if folder is None else Path(folder), fingerprints, restart) as journal:
        work = _Work(plan, journal)
        resumed = len(journal.outcomes)
        if resumed and progress:
            progress(f"Found {resumed} finished runs in {folder}")
        if work.ready:
            with _backend(shipment, workers, scheduler) as backend:
                work.finish(backend, progress or (lambda message: None))
    return _result(plan, work.series, fingerprints, len(journal.outcomes) - resumed, resumed)


def _check_backend(workers: int | None, scheduler: "str | Client | None") -> None:
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers: must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}")
    if scheduler is None:
        return
    if workers is not None:
        raise InputError("workers counts local processes; with a scheduler, all its workers' threads are used")
    if not scheduler:
        raise InputError("scheduler: the address is empty")
    if importlib.util.find_spec("distributed") is None:
        raise PyffcError("a scheduler needs Dask: run `pip install pyffc[dask]`, here and on the cluster")


def _backend(
    shipment: Shipment, workers: int | None, scheduler: "str | Client | None"
) -> AbstractContextManager[Backend]:
    if scheduler is None:
        return local_backend(shipment, workers or min(usable_cores(), MOST_WORKERS))
    from pyffc.study.sweep.cluster import dask_backend

    return dask_backend(shipment, scheduler)


@dataclass
class _Series:
    """One controller in one scenario: a single run, or the runs of a search."""

    number: int
    scenario: Scenario
    controller: str
    outcomes: dict[Any, Outcome] = field(default_factory=dict)
    """By size in a search, else under None."""
    awaited: int = 0

    def at(self, size_mw: float | None) -> Scenario:
        return self.scenario if size_mw is None else self.scenario | {"size_mw": size_mw}

    def verdicts(self) -> dict[float, bool | None]:
        return {size_mw: outcome.frequency_held for size_mw, outcome in self.outcomes.items()}


class _Work:
    """The runs that are still to be made. Series that need the very same run share it."""

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan, self._journal = plan, journal
        self._waiting: dict[str, list[tuple[_Series, float | None]]] = defaultdict(list)
        self.ready: deque[tuple[str, dict[str, Any]]] = deque()
        self.series = [
            _Series(number, scenario, controller)
            for number, scenario in enumerate(plan.scenarios, start=1)
            for controller in plan.controllers
        ]
        for series in self.series:
            self._advance(series)

    def _next_sizes(self, series: _Series) -> list[Any]:
        if search := self._plan.sweep.largest_loss:
            return next_sizes(search, series.verdicts())
        return [] if series.outcomes else [None]

    def _advance(self, series: _Series) -> None:
        while not series.awaited and (sizes_mw := self._next_sizes(series)):
            for size_mw in sizes_mw:
                settings = self._plan.settings(series.at(size_mw), series.controller)
                key = run_key(settings)
                if key in self._journal.outcomes:
                    series.outcomes[size_mw] = self._journal.outcomes[key]
                    continue
                if key not in self._waiting:
                    self.ready.append((key, settings))
                self._waiting[key].append((series, size_mw))
                series.awaited += 1

    def _record(self, key: str, outcome: Outcome) -> None:
        self._journal.add(key, outcome)
        for series, size_mw in self._waiting.pop(key):
            series.outcomes[size_mw] = outcome
            series.awaited -= 1
            self._advance(series)

    def _status(self, slots: int) -> str:
        done, search = len(self._journal.outcomes), self._plan.sweep.largest_loss
        if search:
            left = sum(search.most_runs - len(series.outcomes) for series in self.series if series.awaited)
            total = f"about {done + left}"
        else:
            total = str(done + len(self._waiting))
        return f"Finished {done} of {total} runs" + ("" if slots else "; waiting for a worker to join the scheduler")

    def finish(self, backend: Backend, progress: Any) -> None:
        ended: queue.SimpleQueue = queue.SimpleQueue()
        running: dict[Any, str] = {}
        slots, said, said_s = backend.slots(), "", time.monotonic()
        while self._waiting:
            # One run in reserve for each slot hides the round trip; more would only tie runs to a worker that may die.
            while self.ready and len(running) < 2 * max(slots, 1):
                key, settings = self.ready.popleft()
                running[future := backend.submit(portable(settings))] = key
                future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_PROGRESS_EVERY_S)
            except queue.Empty:
                pass
            else:
                self._record(running.pop(future), backend.collect(future))
            if time.monotonic() - said_s >= _PROGRESS_EVERY_S:
                slots, said_s = backend.slots(), time.monotonic()
                if (status := self._status(slots)) != said:
                    progress(said := status)


def _result(
    plan: Plan, all_series: list[_Series], fingerprints: dict[str, str], made: int, resumed: int
) -> SweepResult:
    sweep, study = plan.sweep, plan.study
    axes = tuple(plan.axes)
    columns = ["scenario", *dict.fromkeys(["bus", "size_mw", *axes] if plan.step else axes), "controller"]
    rows = [
        {"scenario": s.number, **s.at(size_mw), "controller": s.controller, **s.outcomes[size_mw]._asdict()}
        for s in all_series
        for size_mw in sorted(s.outcomes, key=lambda size_mw: abs(size_mw or 0))
    ]
    table = pd.DataFrame(rows, columns=[*columns, *Outcome._fields]).astype(_COLUMN_TYPES)
    largest_loss, tallies = None, {}
    if sweep.largest_loss:
        largest_loss = pd.DataFrame(
            {"scenario": s.number, **s.scenario, "controller": s.controller, **finding(s.verdicts())._asdict()}
            for s in all_series
        ).astype({"first_failed_mw": float, "holds_again_mw": float})
    elif set(REFERENCES) <= set(plan.controllers):
        table.insert(len(columns), "need", needs(table))
        tallies = tally(table, sweep.tuning_buses)
    resolved = study.file.model_dump(mode="json", exclude_none=True, exclude={"controller"})
    return SweepResult(
        name=study.name,
        table=table,
        largest_loss=largest_loss,
        tally=tallies,
        axes=axes,
        case=study.case,
        study=resolved | {"sweep": sweep.model_dump(mode="json", exclude_none=True)},
        controllers={
            name: study.changed(plan.settings(plan.scenarios[0], name)).file.controller.model_dump(
                mode="json", exclude_none=True
            )
            for name in plan.controllers
        },
        identity=fingerprints,
        simulated=made,
        resumed=resumed,
    )
