"""Each validation example of the library gives what its documentation says."""

import numpy as np
import pytest
from scipy import signal

PACKAGE = "FFC.Examples.Validation"


def test_droop_converter_and_its_dc_side(integrate):
    outputs = ["converter.f", "converter.p", "converter.dc.v", "converter.dc.soc", "converter.dc.pBattery"]
    f, p, vdc, soc, battery = integrate(f"{PACKAGE}.DroopSetpointStep", outputs, [0.99, 1.0001, 1.03, 4, 5]).values()
    assert f[[0, 1, 4]] == pytest.approx([50, 50.5, 50], abs=1e-3)
    assert p[4] - p[0] == pytest.approx(0.2, abs=1e-5)
    assert vdc[2] < 0.995 and vdc[4] == pytest.approx(1, abs=1e-5)
    assert soc[0] == pytest.approx(0.5, abs=1e-9)
    filter_loss = 0.003 * (0.7**2 - 0.5**2)
    assert battery[4] == pytest.approx(0.2 + filter_loss, abs=1e-4)
    assert soc[3] - soc[4] == pytest.approx((0.2 + filter_loss) * 100 / 3600, rel=1e-3)


def test_virtual_machine_has_the_inertia_of_its_droop_and_filter(integrate):
    times_s = np.linspace(1.1, 5, 40)
    f, rocof = integrate(f"{PACKAGE}.VirtualMachineIsland", ["converter.f", "converter.rocof"], times_s).values()
    fall_hz = 50 * 0.05 * (0.05 + 0.01 * (0.55**2 - 0.5**2))  # the step, and its loss in the transformer
    assert f == pytest.approx(50 - fall_hz * (1 - np.exp(-2 * (times_s - 1))), abs=1e-3)
    assert rocof[2:] == pytest.approx(-2 * fall_hz * np.exp(-2 * (times_s[2:] - 1)), abs=1e-3)


def test_steam_unit_follows_the_frequency_response_model(integrate):
    times_s = np.linspace(0, 59, 237)
    (f,) = integrate(f"{PACKAGE}.SteamIsland", ["machine.f"], 1 + times_s).values()
    lags = np.polymul([0.3, 1], [7, 1])
    _, response = signal.step((lags, np.polyadd(np.polymul([8, 0], lags), [2.1 / 0.05, 1 / 0.05])), T=times_s)
    assert f == pytest.approx(50 - 50 * 0.05 * response, abs=0.01)
    assert f[-1] == pytest.approx(49.875, abs=1e-4)


def test_hydro_unit_dips_and_settles_on_its_droop(integrate):
    f, pm = integrate(f"{PACKAGE}.HydroIsland", ["machine.f", "machine.governor.pm"], [1.7, 200]).values()
    assert pm[0] < 0.499
    assert f[1] == pytest.approx(49.9, abs=1e-3)


def test_secondary_control_returns_with_its_time_constant(integrate):
    f, offset = integrate(f"{PACKAGE}.SecondaryControlIsland", ["machine.f", "agc.offset"], [80, 120, 400]).values()
    assert 40 / np.log((50 - f[0]) / (50 - f[1])) == pytest.approx(40, rel=0.02)
    assert (f[2], offset[2]) == pytest.approx((50, 0.05), abs=1e-4)


def test_branches_and_shunt_divide_the_voltage(integrate):
    v, theta, flow = integrate(f"{PACKAGE}.BranchTrip", ["bus.v", "bus.theta", "line.P"], [0.99, 2]).values()
    zy = (0.02 + 0.2j) * (1 + 0.5j)
    assert v * np.exp(1j * theta) == pytest.approx([1 / (1 + zy / 2), 1 / (1 + zy)], abs=1e-4)
    assert flow[1] == pytest.approx(0, abs=1e-6)
