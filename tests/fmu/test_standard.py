"""The exported FMU in other people's hands: fmpy, CasADi's importer, and a C program under the sanitizers."""

import math
import shutil
import subprocess
from pathlib import Path

import casadi as ca
import fmpy
import numpy as np
import pytest
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu

from pyffc.fmu import toolchain
from pyffc.fmu.build import build_fmu


@pytest.fixture
def folder(oscillator, tmp_path):
    return Path(fmpy.extract(oscillator, tmp_path / "unpacked"))


@pytest.fixture
def slave(folder):
    description = fmpy.read_model_description(folder)
    instance = FMU2Slave(guid=description.guid, modelIdentifier="Oscillator", unzipDirectory=str(folder))
    instance.instantiate()
    instance.setupExperiment()
    instance.enterInitializationMode()
    yield instance, {variable.name: variable.valueReference for variable in description.modelVariables}
    instance.freeInstance()


def test_description(oscillator, folder):
    assert validate_fmu(str(oscillator)) == []
    description = fmpy.read_model_description(folder)
    variables = {variable.name: variable for variable in description.modelVariables}
    assert (variables["k"].unit, variables["k"].description, variables["k"].causality) == (
        "N/m",
        "Stiffness",
        "parameter",
    )
    assert variables["omega"].causality == "calculatedParameter"
    assert variables["der(v)"].unit == "m/(s.s)"
    structure = {
        u.variable.name: [v.name for v in u.dependencies] for u in description.derivatives + description.outputs
    }
    assert structure == {
        "der(x)": ["v"],
        "der(v)": ["force", "x", "v"],
        "x": ["x"],
        "energy": ["x", "v"],
        "right": ["x"],
    }
    assert "der(x) = v;" in (folder / "documentation/modelica/Oscillator.mo").read_text(encoding="utf-8")


@pytest.mark.parametrize("fmi_type", ["CoSimulation", "ModelExchange"])
def test_plain_fmpy(oscillator, fmi_type):
    result = fmpy.simulate_fmu(
        oscillator, fmi_type=fmi_type, stop_time=2, start_values={"k": 9, "d": 0, "x0": 2}, relative_tolerance=1e-8
    )
    assert result["x"] == pytest.approx(2 * np.cos(3 * result["time"]), abs=1e-5)
    assert result["energy"] == pytest.approx(18, abs=1e-4)


def test_casadis_importer(folder):
    dae = ca.DaeBuilder("oscillator", str(folder))
    dae.set("d", 0)
    integrator = ca.integrator("integrator", "cvodes", dae.create(), 0, 1, {"abstol": 1e-10, "reltol": 1e-10})
    end = integrator(x0=[1, 0], u=0, p=dae.get(dae.p()) if dae.p() else [])["xf"].full().ravel()
    assert end == pytest.approx([math.cos(2), -2 * math.sin(2)], abs=1e-6)


def test_start_values_follow_parameters_until_initialization_ends(slave):
    instance, references = slave
    for start in (3, 5):
        instance.setReal([references["x0"]], [start])
        assert instance.getReal([references["x"], references["energy"]]) == [start, 2 * start**2]
    instance.exitInitializationMode()
    with pytest.raises(Exception, match="fmi2SetReal"):
        instance.setReal([references["x0"]], [1])


def test_a_restored_state_replays_exactly(slave):
    instance, references = slave
    instance.exitInitializationMode()
    instance.doStep(0, 1)
    state = instance.getFMUstate()
    stored = instance.serializeFMUstate(state)
    instance.freeFMUstate(state)

    def go_on():
        instance.doStep(1, 1)
        return instance.getReal([references["x"], references["energy"]])

    first = go_on()
    instance.reset()
    instance.setReal([references["k"], references["force"]], [100, 1])
    state = instance.deSerializeFMUstate(stored)
    instance.setFMUstate(state)
    instance.freeFMUstate(state)
    assert go_on() == first
    with pytest.raises(Exception, match="DeSerialize"):
        instance.deSerializeFMUstate(stored[:-1])


def test_directional_derivatives(slave):
    instance, references = slave
    instance.exitInitializationMode()
    unknowns = [references[name] for name in ("der(x)", "der(v)", "energy", "x")]
    knowns = [references[name] for name in ("x", "v", "force")]
    assert instance.getDirectionalDerivative(unknowns, knowns, [1, 10, 100]) == pytest.approx([10, 92, 4, 1])


@pytest.mark.skipif(not shutil.which("cc"), reason="needs the system's C compiler")
def test_the_sources_alone_under_the_sanitizers(write_model, tmp_path):
    body = """
    parameter Real k = 2; parameter Real gain(fixed = false); input Real u;
    Real x(start = 1), y(start = 0, fixed = true), z(start = 0, fixed = true); output Real w;
    initial equation der(x) = 0; gain = 2*x;
    equation der(x) = k + u - x^3 - y; der(y) = gain*(w - z) - y; der(z) = if time > 0.5 then w else y; w + exp(w) = x;
    assert(u < 50, "too much");"""
    sources = Path(fmpy.extract(build_fmu("M", [write_model(body)]), tmp_path / "unpacked"), "sources")
    listed = fmpy.read_model_description(sources.parent).buildConfigurations[0].sourceFileSets[0].sourceFiles
    flags = (
        "-std=c99 -g -Wall -Wextra -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    )
    includes = [f"-I{path}" for path in (sources, toolchain.RUNTIME, toolchain.fmi_headers())]
    program, exercise = tmp_path / "exercise", Path(__file__).with_name("exercise.c")
    subprocess.run(["cc", *flags.split(), *includes, exercise, *listed, "-lm", "-o", program], cwd=sources, check=True)
    done = subprocess.run([program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    assert "too much" in done.stdout
