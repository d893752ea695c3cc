"""Governors, exciter and stabilizer in open loop, against their transfer functions and their limits."""

from functools import reduce

import numpy as np
import pytest
from scipy import signal

TIMES_S = np.linspace(0, 10, 1001)
TGOV1 = "Governors.TGOV1 {}(pm0 = 0.5, offset = 0, R = 0.05, T1 = 0.3, T2 = 2, T3 = 6, {})"
IEEEG1 = (
    "Governors.IEEEG1 {}(pm0 = 0.45, offset = 0, K = 20, T3 = 0.2, Uo = 0.1, Uc = -0.2, valveMin = 0.1, "
    "valveMax = 0.9, T4 = 0.3, T5 = 5, K1 = 0.2, K3 = 0.3, K5 = 0.25, K7 = 0.15, {})"
)
HYGOV = (
    "Governors.HYGOV {}(pm0 = 0.6, offset = 0, R = 0.05, rTemporary = 0.3, Tr = 5, Tf = 0.05, Tg = 0.5, "
    "gateSpeed = 0.1, gateMax = 0.9, Tw = 1.5, At = 1.2, Dt = 0.5, qNoLoad = 0.1, {})"
)
SEXS = "Exciters.SEXS {}(efd0 = 2, V0 = 1, K = 100, Te = 0.1, efdMin = 0, efdMax = 4, Tb = 5, {})"
STABILIZER = "Stabilizers.SpeedStabilizer {}(K = 10, Tw = 3, TLead = 0.15, TLag = 0.05, limit = 0.1, {})"
BENCH = {
    "tgov1.pm": (TGOV1, "omega = 0.999, Dt = 0.5"),
    "tgov1Limited.valve": (TGOV1, "omega = if time < 5 then 0.9 else 1"),
    "tgov1Beyond.pm": (TGOV1, "omega = 0.99, valveMax = 0.4"),
    "ieeeg1.pm": (IEEEG1, "omega = 0.9999, T1 = 0.4, T2 = 0.1, T6 = 0.5, T7 = 0.7"),
    "ieeeg1Zeros.pm": (IEEEG1, "omega = 0.9999, T1 = 0, T2 = 0, T6 = 0, T7 = 0"),
    "ieeeg1Limited.valve": (IEEEG1, "omega = if time < 5 then 0.9 else 1.1, T1 = 0, T2 = 0, T6 = 0, T7 = 0"),
    "hygov.pm": (HYGOV, "omega = 0.9998"),
    "hygovLimited.demand": (HYGOV, "omega = 0.7"),
    "sexs.efd": (SEXS, "Ta = 1, v = 0.996, vs = 0.001"),
    "sexsLimited.efd": (SEXS, "Ta = 5, vs = 0, v = if time < 4 then 0.9 elseif time < 8 then 1 else 1.1"),
    "stabilizer.vs": (STABILIZER, "omega = 1.0005"),
    "stabilizerLimited.vs": (STABILIZER, "omega = 0.95"),
}


@pytest.fixture(scope="module")
def bench(integrate, tmp_path_factory):
    parts = [f"FFC.Machines.{text.format(name.split('.')[0], rest)};" for name, (text, rest) in BENCH.items()]
    path = tmp_path_factory.mktemp("bench") / "Bench.mo"
    path.write_text("\n".join(["model Bench", *parts, "end Bench;"]))
    return integrate("Bench", list(BENCH), TIMES_S, [path])


def step(numerators, denominators):
    return signal.step((reduce(np.polymul, numerators, [1]), reduce(np.polymul, denominators)), T=TIMES_S)[1]


def lags(*times_s):
    return [[time_s, 1] for time_s in times_s if time_s]


def test_tgov1(bench):
    assert bench["tgov1.pm"] == pytest.approx(0.5 + 0.001 * (20 * step(lags(2), lags(0.3, 6)) + 0.5), abs=1e-6)


def test_tgov1_leaves_its_limit_at_once(bench):
    valve = bench["tgov1Limited.valve"]
    assert valve[50:500] == pytest.approx(1, abs=1e-6)
    assert valve[500:] == pytest.approx(0.5 + 0.5 * np.exp(-(TIMES_S[500:] - 5) / 0.3), abs=1e-4)


def test_a_limit_below_the_dispatch_moves_to_it(bench):
    assert bench["tgov1Beyond.pm"] == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "lag", "lead", "stages"), [("ieeeg1", 0.4, 0.1, (0.3, 5, 0.5, 0.7)), ("ieeeg1Zeros", 0, 0, (0.3, 5, 0, 0))]
)
def test_ieeeg1(bench, name, lag, lead, stages):
    shares = enumerate((0.2, 0.3, 0.25, 0.15), 1)
    response = sum(share * step(lags(lead), lags(lag, 0.2, *stages[:n])) for n, share in shares)
    assert bench[f"{name}.pm"] == pytest.approx(0.45 + 0.002 * response, abs=2e-6)


def test_ieeeg1_valve_keeps_its_speeds_and_its_stops(bench):
    expected = np.interp(TIMES_S, [0, 4, 5, 9], [0.5, 0.9, 0.9, 0.1])
    assert bench["ieeeg1Limited.valve"] == pytest.approx(expected, abs=1e-3)


def test_hygov_for_a_small_step(bench):
    gate, water_s, no_load = 0.6, 1.5, 0.1
    governor = np.polyadd(np.polymul([0.3 * 5, 0], [0.05, 1]), [0.05 * 5, 0.05])
    turbine = [-(gate - no_load) * water_s, 1]
    response = 1.2 * step([[5, 1], turbine], [governor, *lags(0.5, gate * water_s / 2)]) + 0.5 * gate
    assert bench["hygov.pm"] == pytest.approx(0.6 + 0.0002 * response, abs=2e-6)


def test_hygov_gate_keeps_its_speed_and_its_stop(bench):
    assert bench["hygovLimited.demand"] == pytest.approx(np.minimum(0.6 + 0.1 * TIMES_S, 0.9), abs=1e-3)


def test_sexs(bench):
    assert bench["sexs.efd"] == pytest.approx(2 + 0.5 * step(lags(1), lags(5, 0.1)), abs=1e-5)


def test_sexs_holds_both_limits_without_windup(bench):
    efd = bench["sexsLimited.efd"]
    assert efd[20:400] == pytest.approx(4, abs=1e-5)
    assert efd[400:800] == pytest.approx(2 + 2 * np.exp(-(TIMES_S[400:800] - 4) / 0.1), abs=1e-3)
    assert efd[820:] == pytest.approx(0, abs=1e-5)


def test_stabilizer(bench):
    response = 10 * step([[3, 0], *lags(0.15, 0.15)], lags(3, 0.05, 0.05))
    assert bench["stabilizer.vs"] == pytest.approx(0.0005 * response, abs=1e-5)
    assert bench["stabilizerLimited.vs"] == pytest.approx(np.maximum(-0.05 * response, -0.1), abs=1e-4)
