"""What users do after `pyffc init`, and with FMUs of their own."""

import os
import re
import shutil

import fmpy
import pytest
from fmpy.validation import validate_fmu

import pyffc

STEADY = {"controller.kind": "none", "duration_s": 60, "events.power_mw": 50, "overrides.loads.impedance_share": 0}
CONVERTERS_MW_HZ, MACHINE_MW_HZ = 2 * 300 / 0.06 / 50, 600 / 0.05 / 50


@pytest.fixture
def project(tmp_path):
    return pyffc.init_project(tmp_path / "my grid", "small")


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"))
    assert count
    path.write_text(text, encoding="utf-8")


def settled_mw_hz(result):
    return 50 / (50 - result.timeseries.f_coi_hz.iloc[-1])


def test_init_overwrites_nothing(project):
    project.study.write_text("mine")
    with pytest.raises(pyffc.InputError, match="exists already"):
        pyffc.init_project(project.study.parent)
    assert project.study.read_text() == "mine"


def test_an_edited_governor_changes_the_next_run(project):
    before = settled_mw_hz(pyffc.run_study(project.study, STEADY))
    edit(project.library / "Machines/Governors/TGOV1.mo", r"\(omega - 1\)/R", "2*(omega - 1)/R")
    after = settled_mw_hz(pyffc.run_study(project.study, STEADY))
    assert before == pytest.approx(CONVERTERS_MW_HZ + 2 * MACHINE_MW_HZ, rel=0.02)
    assert after == pytest.approx(CONVERTERS_MW_HZ + 4 * MACHINE_MW_HZ, rel=0.02)


def test_the_case_rules_until_the_system_model_is_edited(project):
    edit(project.case, r"droop_pu = 0\.05\b", "droop_pu = 0.025")
    result = pyffc.run_study(project.study, STEADY)
    assert settled_mw_hz(result) == pytest.approx(CONVERTERS_MW_HZ + 4 * MACHINE_MW_HZ, rel=0.02)
    edit(project.system_model, r"R = 0\.05\b", "R = 0.1")
    result = pyffc.run_study(project.study, STEADY)
    assert settled_mw_hz(result) == pytest.approx(CONVERTERS_MW_HZ + MACHINE_MW_HZ, rel=0.02)
    assert any("G1.governor.R is 0.1, not 0.025" in text for text in result.warnings)


def test_a_rewired_model_runs_as_the_same_change_of_the_case_does(project):
    edit(project.system_model, r"(connect\(L1_2\.\w+), B2\.terminal\)", r"\1, B3.terminal)")
    restless = pyffc.run_study(project.study, {"controller.kind": "none"})
    assert any("not at rest" in text for text in restless.warnings)
    rewired = pyffc.run_study(project.study, {"controller.kind": "none", "model.settle_s": 30}).timeseries
    edit(project.case, "from_bus = 1, to_bus = 2,", "from_bus = 1, to_bus = 3,")
    edit(project.study, r"(?m)^(files|name) = .*$", "")
    expected = pyffc.run_study(project.study, {"controller.kind": "none"}).timeseries
    assert rewired.flow_L1_2_mw[:50].mean() == pytest.approx(expected.flow_L1_3_mw[0], rel=0.02)


def test_a_mistake_in_the_library_is_named_by_file_and_line(project):
    edit(project.library / "Machines/Governors/TGOV1.mo", r"T3\*der\(reheat\)", "T3*der(reheat")
    with pytest.raises(pyffc.InputError, match=r"TGOV1\.mo\D{1,8}\d+"):
        pyffc.run_study(project.study)


def test_a_foreign_fmu_runs_through_a_name_map(project):
    edit(project.system_model, r"\bf_G1\b", "speedOfOne")
    fmu = project.study.with_name("theirs.fmu")
    pyffc.export_case(project.case, fmu, library=project.library, files=[project.system_model], model="Grid")
    settings = {"model.fmu": str(fmu), "model.interface": "model_exchange"}
    with pytest.raises(pyffc.InputError, match="no signal f_G1"):
        pyffc.run_study("small", settings)
    with pytest.raises(pyffc.InputError, match="did you mean 'f_G1'"):
        pyffc.run_study("small", settings | {"model.signals.fG1": "speedOfOne"})
    theirs, ours = pyffc.run_study("small", settings | {"model.signals.f_G1": "speedOfOne"}), pyffc.run_study("small")
    assert (theirs.timeseries - ours.timeseries).filter(regex="^f_").abs().max().max() < 1e-3


@pytest.mark.parametrize("mode", ["CoSimulation", "ModelExchange"])
def test_an_exported_converter_follows_its_droop_in_plain_fmpy(tmp_path, mode):
    fmu = str(pyffc.export_case("small", tmp_path / "c.fmu", converter="C3"))
    assert validate_fmu(fmu) == []
    rest, slow = (
        fmpy.simulate_fmu(fmu, fmi_type=mode, stop_time=5, output_interval=0.002, start_values={"omegaFrame": speed})[
            -1
        ]
        for speed in (1.0, 0.994)
    )
    assert slow["f"] == pytest.approx(49.7, abs=1e-3)
    assert slow["p"] - rest["p"] == pytest.approx(0.006 / 0.06, abs=1e-3)


def test_the_exported_grid_runs_in_plain_fmpy_as_in_pyffc(tmp_path):
    fmu = str(pyffc.export_case("small", tmp_path / "grid.fmu"))
    assert validate_fmu(fmu) == []
    theirs = fmpy.simulate_fmu(fmu, stop_time=3, output_interval=0.01, start_values={"loadStep_B5": 100})
    settings = {"controller.kind": "none", "events.time_s": 0, "events.power_mw": 100, "duration_s": 3}
    assert theirs["f_G1"].min() == pytest.approx(pyffc.run_study("small", settings).timeseries.f_G1_hz.min(), abs=1e-4)


@pytest.mark.skipif(not shutil.which("omc"), reason="OpenModelica's omc is not on the PATH")
@pytest.mark.skipif(hasattr(os, "geteuid") and os.geteuid() == 0, reason="omc does not serve root")
def test_both_exporters_agree_in_closed_loop():
    ours, theirs = (
        pyffc.run_study("bus16", {"duration_s": 5, "model.compiler": compiler}, compare=False).timeseries
        for compiler in ("embedded", "openmodelica")
    )
    assert (theirs - ours).filter(regex="^f_").abs().max().max() < 1e-3
