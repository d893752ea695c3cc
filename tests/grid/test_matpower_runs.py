"""MATPOWER grids with typical machines and some converters, from the file to a closed loop."""

import pytest
import tomli_w

from pyffc.study.run import run_study

EVENT_S = 1.0
# The converters, and a step that takes the grid near or past its limit: bus and MW.
GRIDS = {
    "case9": (["G1"], 9, 110),  # at the slack bus
    "case14": (["G2"], 3, 75),
    "case57": (["G8"], 12, 300),
    "case118": (["G89", "G66", "G100", "G61", "G54", "G46"], 59, 700),
}


@pytest.mark.parametrize("name", GRIDS)
def test_starts_at_rest_and_runs_with_ffc(name, matpower_folder, tmp_path):
    converters, bus, power_mw = GRIDS[name]
    case = tmp_path / "case.toml"
    case.write_text(tomli_w.dumps({"network": str(matpower_folder / f"{name}.m"), "as_converters": converters}))
    step = {"kind": "load_step", "time_s": EVENT_S, "bus": bus, "power_mw": power_mw}
    study = {"case": str(case), "duration_s": 6, "events": [step], "controller": {"estimator": "observer"}}
    result = run_study(study)

    before = result.timeseries[result.timeseries.time_s < EVENT_S].filter(regex=r"^f_[GC]\d")
    assert before.shape[1] > len(converters)
    assert (before - 50).abs().max(axis=None) < 1e-6
    assert (result.status, result.failed_solves) == ("ok", 0)
    assert result.effort_mw > 0
    assert result.nadir_hz > result.without_ffc.nadir_hz
    assert result.sources["machines"].startswith("assumed")
