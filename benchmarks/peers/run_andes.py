"""A load step in the 39-bus system of ANDES, a phasor network. speed.py runs this in the peers' environment."""

import json
import sys
import time
from pathlib import Path

import andes
import numpy as np

OWN_STEP_S, OWN_TOLERANCE = 1 / 30, 1e-4  # ANDES's defaults


def simulate(event: dict[str, float], step_s: float, tolerance: float) -> tuple[list[list[float]], float]:
    """Each machine's frequency, interpolated to the samples, and the processor time of the stepping."""
    system = andes.load(
        andes.get_case("ieee39/ieee39_full.xlsx"),
        setup=False,
        no_output=True,
        default_config=True,
        pycode_path=str(Path(sys.prefix) / "pycode"),  # its generated code, by default in the home folder
    )
    load = {"idx": "step", "bus": event["bus"], "Vn": 345, "p0": event["step_mw"] / system.config.mva, "q0": 0, "u": 0}
    system.add("PQ", load)
    system.add("Toggle", {"model": "PQ", "dev": "step", "t": event["event_s"]})
    system.setup()
    system.PFlow.run()
    settings = system.TDS.config
    settings.tf, settings.tstep, settings.tol, settings.no_tqdm = event["duration_s"], step_s, tolerance, 1
    system.TDS.init()
    started_s = time.process_time()
    finished = system.TDS.run()
    cpu_s = time.process_time() - started_s
    if not finished:
        sys.exit(f"ANDES stopped at {system.dae.t} s")
    times_s = event["sample_s"] * np.arange(round(event["duration_s"] / event["sample_s"]) + 1)
    speeds_pu = [np.interp(times_s, system.dae.ts.t, system.dae.ts.x[:, i]) for i in system.GENROU.omega.a]
    return (system.config.freq * np.column_stack(speeds_pu)).tolist(), cpu_s


if __name__ == "__main__":
    event, runs = json.loads(sys.argv[1]), {}
    reference_hz, _ = simulate(event, event["sample_s"] / 2, 1e-6)
    for step_s in (event["sample_s"], OWN_STEP_S):
        frequency_hz, cpu_s = simulate(event, step_s, OWN_TOLERANCE)
        name = f"ANDES {andes.__version__}, {1e3 * step_s:.0f} ms steps"
        runs[name] = {"cpu_s": cpu_s, "frequency_hz": frequency_hz, "reference_hz": reference_hz}
    print(json.dumps(runs))
