"""A load step in the 39-bus system of HERMESS, with dynamic lines. speed.py runs this in the peers' environment."""

import json
import sys
import time

import hermess
import numpy as np
from hermess.analysis import copy_system, set_disturbances

SYSTEM, NOMINAL_HZ = "ieee39_conv", 50
COMPILED = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O1"]}}


def simulate(event: dict[str, float], tolerance: float, options: dict[str, object]) -> tuple[list[list[float]], float]:
    """The frequency of each machine and grid-forming converter, and the processor time inside the integrator."""
    root = copy_system(SYSTEM, "hermess")
    step = 'Disturbance, time = {event_s}, type = "LOAD", bus = "{bus}", p_delta = {step_mw}, q_delta = 0'
    set_disturbances(root, SYSTEM, step.format(**event))
    calls_s: list[float] = []

    # HERMESS builds and compiles anew at each event, so a clock around the whole run would count that too.
    def clock_integrator(model: "hermess.system.DaeSim") -> None:
        integrate = model._line_dyn_integrate

        def clocked(*arguments: object) -> object:
            started_s = time.process_time()
            states = integrate(*arguments)
            calls_s.append(time.process_time() - started_s)
            return states

        model._line_dyn_integrate = clocked

    model = hermess.simulate(
        SYSTEM,
        root,
        init_callback=clock_integrator,
        quiet=True,
        T_end=event["duration_s"] + event["sample_s"] / 2,  # the end itself gets no sample
        ts=event["sample_s"],
        line_dyn=True,
        int_scheme_sim="idas",
        int_scheme_sim_options={"reltol": tolerance, "abstol": tolerance, "max_num_steps": 10**6} | options,
    )
    units = [unit.states | unit.algebraics for unit in hermess.extract_results(model).devices]
    speeds_pu = [unit[name] for unit in units for name in ("omega", "omega_c") if name in unit]
    return (NOMINAL_HZ * np.column_stack(speeds_pu)).tolist(), sum(calls_s)


if __name__ == "__main__":
    event = json.loads(sys.argv[1])
    frequency_hz, cpu_s = simulate(event, 1e-6, COMPILED)
    run = {"cpu_s": cpu_s, "frequency_hz": frequency_hz, "reference_hz": simulate(event, 1e-8, {})[0]}
    print(json.dumps({f"HERMESS {hermess.__version__}": run}))
