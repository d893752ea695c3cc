import re

import numpy as np
import pytest

from pyffc.errors import InputError
from pyffc.grid.loading import load_case
from pyffc.grid.power_flow import solve_power_flow

REQUIRED = {"case9", "case14", "case57", "case118", "case_ACTIVSg500"}
CAUSES = "is code|negative|past the limit|DC line"


def pypower_solution(text):
    """PYPOWER on tables that are read without pyffc."""
    api = pytest.importorskip("pypower.api")
    text = re.sub("%.*", "", text)
    data = {"version": "2", "baseMVA": float(re.search(r"mpc.baseMVA = (.*);", text)[1])}
    for name in ("bus", "gen", "branch"):
        data[name] = np.loadtxt(
            re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.S)[1].replace(";", "").splitlines(), ndmin=2
        )
    data["gen"] = np.pad(data["gen"], ((0, 0), (0, max(0, 21 - data["gen"].shape[1]))))
    with np.errstate(invalid="ignore"):
        result, solved = api.runpf(data, api.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert solved
    return result


def assert_same_as_pypower(case, text):
    flow, peer = solve_power_flow(case), pypower_solution(text)
    voltages = {int(row[0]): row[7] * np.exp(1j * np.radians(row[8])) for row in peer["bus"] if row[1] != 4}
    assert flow.voltage_pu == pytest.approx(voltages, abs=1e-9)
    live = [row for row in peer["branch"] if row[10] and row[0] in voltages and row[1] in voltages]
    assert list(flow.flow_mva.values()) == pytest.approx([complex(row[13], row[14]) for row in live], abs=1e-6)
    supplied_mw = sum(power.real for power in flow.power_mva.values())
    assert supplied_mw == pytest.approx(sum(row[1] for row in peer["gen"] if row[7] > 0), abs=1e-6)


def test_every_case_of_matpower_is_read_rightly_or_refused_by_name(matpower_folder):
    read = set()
    for path in sorted(matpower_folder.glob("case*.m")):
        try:
            case = load_case(path)
        except InputError as error:
            assert re.search(CAUSES, str(error)), error
            continue
        assert_same_as_pypower(case, path.read_text(encoding="latin-1"))
        flow = solve_power_flow(case)
        assert all(abs(flow.power_mva[machine.name]) < 0.9 * machine.rating_mva for machine in case.machines), path
        read.add(path.stem)
    assert read >= REQUIRED


def test_the_bundled_39_bus_network_is_the_standard_one(matpower_folder):
    assert_same_as_pypower(load_case("ieee39"), (matpower_folder / "case39.m").read_text())


def test_what_real_files_hold(load_files, matpower_text):
    case = load_files(m=matpower_text)
    assert_same_as_pypower(case, matpower_text.replace("% It's a sample; mpc.bus = [ 1 ];", ""))
    assert [bus.number for bus in case.buses] == [10, 20, 35, 47, 60]
    assert [b.name for b in case.branches][:3] == ["L10_20", "L10_20_2", "L10_35_2"]
    assert [b.limit_mw for b in case.branches][:2] == [250, None]


def test_typical_machines(load_files, matpower_text):
    case = load_files(m=matpower_text)
    machines, slack_mva = {m.name: m for m in case.machines}, abs(solve_power_flow(case).power_mva["G10"])
    assert machines["G10"].rating_mva == pytest.approx(slack_mva / 0.85, rel=0.01)
    assert [machines[name].rating_mva for name in ("G20_2", "G20_3", "G60")] == [150, 100, 40]
    assert [name for name, machine in machines.items() if not machine.governor] == ["G60"]
    assert all(case.sources[group].startswith("assumed") for group in ("machines", "ratings", "loads", "frequency"))


def test_a_converter_at_the_slack_bus(load_files, matpower_text):
    case = load_files(toml='network = "grid.m"\nas_converters = ["G10"]\nfrequency_hz = 60', m=matpower_text)
    (converter,) = case.converters
    assert solve_power_flow(case).power_mva["C10"].real == pytest.approx(converter.p_mw)
    assert "frequency" not in case.sources


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("mpc", "grid"),
        ("10 3   0  0", "10, 3, ... it's continued\n 0, 0"),
        ("0.9;\n", "0.9\n"),
        ("0.07", "7D-2"),
        ("mpc.baseMVA = 100;", "mpc.baseMVA = 1e2 % base\n%{\nmpc.baseMVA = 5;\n%}"),
        ("'g'};", "'g'};\nend"),
    ],
)
def test_other_spellings_give_the_same_case(load_files, matpower_text, old, new):
    assert load_files(m=matpower_text.replace(old, new)) == load_files(m=matpower_text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "mpc.bus_name",
            "k = 1e3;\nmpc.bus(:, 3) = mpc.bus(:, 3) / k;\nmpc.bus_name",
            r"line 33: `mpc.bus\(:, 3\).*code",
        ),
        ("];\nmpc.gen", "] / 1000;\nmpc.gen", "line 5.*plain table"),
        ("0.07", "7/100", "line 27: mpc.branch: '7/100' is not a plain number"),
        ("0.07", "0,07", "line 27.*14 columns"),
        ("0.07", "-0.07", "L20_35.x_pu: .*series capacitor"),
        ("0.07", "0", "L20_35: x_pu is 0"),
        ("0.07", "NaN", "L20_35.x_pu: .*finite"),
        ("0.02 0.15", "-0.02 0.15", "L10_20_2.r_pu: .*negative resistance"),
        ("47 35 0 ", "47 60 0 ", "bus 47, 60 .*islands"),
        ("47 35 0 ", "47 36 0 ", "line 28.*bus 36 is not among"),
        ("20 2  50", "20 3  50", "one slack bus, and this has 10, 20"),
        ("function mpc", "function [baseMVA, bus, gen, branch]", "format 1"),
        ("mpc.gen =", "mpc.gens =", "no mpc.gen"),
    ],
)
def test_refusals(load_files, matpower_text, old, new, message):
    with pytest.raises(InputError, match=message):
        load_files(m=matpower_text.replace(old, new))


def test_a_case_file_mends_what_is_refused(load_files, matpower_text):
    toml = 'network = "grid.m"\n[overrides]\nL20_35.x_pu = 0.07'
    mended = load_files(toml=toml, m=matpower_text.replace("0.07", "-0.07"))
    assert mended.branches == load_files(m=matpower_text).branches
