"""Throughput of a sweep on one worker and on two, beside a plain loop over the same runs.

Usage: python benchmarks/sweep.py [--case ieee39-paper] [--duration-s 20] [--rounds 1]
Needs two idle cores. Times are wall-clock; those of the sweeps include starting the workers and saving each run.
"""

import argparse
import os
import tempfile
from time import perf_counter

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the workers

from pyffc.study.loading import Study, load_study
from pyffc.study.model import build_plant
from pyffc.study.run import simulate
from pyffc.study.sweep.plan import plan_sweep
from pyffc.study.sweep.run import run_sweep


def sweep_study(case: str, duration_s: float) -> Study:
    size_mw = round(0.2 * sum(bus.load_mw for bus in load_study({"case": case}).case.buses))
    sweep = {"buses": "loads", "sizes_mw": [size_mw], "controllers": ["none", "rocof", "observer", "centralized"]}
    return load_study({"case": case, "duration_s": duration_s, "sweep": sweep})


def plain_loop_s(study: Study) -> float:
    plan = plan_sweep(study)
    fmu = build_plant(plan.study)
    begun = perf_counter()
    for scenario in plan.scenarios:
        for controller in plan.controllers:
            simulate(plan.study.changed(plan.settings(scenario, controller)), fmu)
    return perf_counter() - begun


def timed_sweep(study: Study, workers: int) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        begun = perf_counter()
        result = run_sweep(study, folder=folder, workers=workers)
        elapsed_s = perf_counter() - begun
    if len(result.unfinished):
        raise SystemExit(f"a run did not finish: {result.unfinished['message'].iloc[0]}")
    return elapsed_s, result.table.to_csv(index=False, header=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--case", default="ieee39-paper")
    parser.add_argument("--duration-s", type=float, default=20)
    parser.add_argument("--rounds", type=int, default=1, help="the shortest time of so many counts")
    args = parser.parse_args()
    study = sweep_study(args.case, args.duration_s)
    rounds = [(plain_loop_s(study), *timed_sweep(study, 1), *timed_sweep(study, 2)) for _ in range(args.rounds)]
    loops_s, ones_s, tables_one, twos_s, tables_two = zip(*rounds, strict=True)
    loop_s, one_s, two_s, runs = min(loops_s), min(ones_s), min(twos_s), tables_one[0].count("\n")
    print(f"{args.case}, {runs} runs of {args.duration_s:g} s")
    for name, elapsed_s in (("Plain loop", loop_s), ("One worker", one_s), ("Two workers", two_s)):
        print(f"  {name:<12}{elapsed_s:7.1f} s{runs / elapsed_s:7.2f} runs/s")
    print(f"  One worker takes {one_s / loop_s:.2f} times as long as the plain loop")
    print(f"  Two workers have {one_s / two_s:.2f} times the throughput of one (target 1.7)")
    print(f"  The tables are {'identical' if len({*tables_one, *tables_two}) == 1 else 'DIFFERENT'}")


if __name__ == "__main__":
    main()
