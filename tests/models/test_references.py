"""The models against other tools' traces, and the FMU against another solver."""

import runpy

import numpy as np
import pytest

from pyffc.grid.loading import load_case
from pyffc.resources import STUDIES


def test_converter_follows_pscad(validation, reference_data):
    _, ours, theirs = validation.pscad(reference_data)
    assert abs(ours - theirs).max() < 0.015
    assert abs(ours - theirs)[-1] < 0.002


def test_rotor_angle_follows_psse(validation, reference_data):
    _, ours, theirs = validation.psse_angle(reference_data)
    assert abs(ours - theirs).max() < 0.5


def test_saturated_machine_with_exciter_follows_psse(validation, reference_data):
    times_s, ours, theirs = validation.psse_exciter(reference_data)
    assert abs(ours - theirs)[validation.outside_transient(times_s)].max() < 0.005


def test_39_buses_do_not_drift(validation):
    assert validation.drift_hz(load_case("ieee39-paper")) < 1e-5


def test_39_buses_agree_with_a_tight_integration(validation):
    assert validation.solver_error_hz(load_case("ieee39-paper"), validation.step_and_jumps(1), 1.4) < 1e-3


@pytest.mark.parametrize("sign", [1, -1])
def test_every_kind_of_unit_agrees_with_a_tight_integration(validation, mixed_case, sign):
    changes = {0.0: {"loadStep_B9": sign * 150}, 0.25: {"setpoint_C7": sign * 0.2, "setpoint_C9": sign * 0.2}}
    assert validation.solver_error_hz(mixed_case, changes | {1.0: {"open_L1_9": 1}}, 2) < 1e-3


def test_paper_case_is_still_calibrated(reference_data):
    """Guards the fit against later changes of the models. It is no validation."""
    script = runpy.run_path(str(STUDIES / "calibrate.py"))
    for bus, power_mw in script["FITTED_MW"].items():
        curve_hz, nadir_hz = script["worst_curve_hz"]({}, bus, power_mw)
        theirs_hz = script["authors_curve_hz"](reference_data / "ieee39", bus)
        assert nadir_hz == pytest.approx(theirs_hz.min(), abs=0.03)
        assert np.sqrt(np.mean((curve_hz - theirs_hz) ** 2)) < 0.02
