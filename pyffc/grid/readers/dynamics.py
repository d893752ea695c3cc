"""Giving a network's machines the models of a .dyr file."""

import cmath
import math
from collections.abc import Collection, Mapping
from pathlib import Path

from pyffc.errors import InputError, some
from pyffc.grid.draft import Entry
from pyffc.grid.readers.network import Generator, Network
from pyffc.grid.readers.psse_dyr import SHORTEST_LAG_S, Model, read_dyr

_REACTANCES = ("xl_pu", "xd_pu", "xq_pu", "xd1_pu", "xq1_pu", "xd2_pu")
_NEGLIGIBLE_SOURCE_PU = 1e-4


def read_dynamics(path: Path, network: Network, converted: Collection[str], replace: bool) -> dict[str, Entry]:
    """Parameters by machine name. A controller that is to be a typical one is an empty table."""
    generators = {g.name: g for g in network.generators if g.in_service and g.name not in converted}
    spared = {g.name for g in network.generators} - set(generators)
    models = [model for model in read_dyr(path) if model.machine not in spared]
    modelled = {model.machine for model in models if model.role == "machine"}
    gaps = _gaps(models, generators, [name for name in generators if name not in modelled])
    if gaps and not replace:
        raise InputError(
            f"{path}: pyffc cannot use this file as it is:\n"
            + "".join(f"  {what}: {some(where, 40)}\n" for (what, _), where in gaps.items())
            + "  For typical models in their place, name the network in a case file with replace_unknown_models = true."
        )
    network.sources["dynamics"] = f"PSS/E file {path.name}"
    if gaps:
        replaced = (f"{what} ({some(where)}): {remedy}" for (what, remedy), where in gaps.items())
        network.sources["replaced_models"] = "assumed: " + "; ".join(replaced)
    parts = _parts(network, [model for model in models if model.machine in generators and model.role])
    machines = {}
    for name, part in parts.items():
        machine = part.pop("machine", {})
        if machine:
            machine = _with_generator_data(network, generators[name], machine)
        if generators[name].base_mva <= 0:
            raise InputError(f"{network.path}: {name} has dynamic data, so its machine base must be positive")
        machines[name] = machine | part | {"rating_mva": generators[name].base_mva}
    return machines


def _gaps(
    models: list[Model], generators: Mapping[str, Generator], bare: list[str]
) -> dict[tuple[str, str], list[str]]:
    """Where the file falls short, by what is wrong and what would be done about it."""
    gaps: dict[tuple[str, str], list[str]] = {}
    for model in models:
        known = model.machine in generators
        if model.supported and known:
            continue
        what = f"{model.name} of a machine that the network lacks" if model.supported else f"unsupported {model.name}"
        what += " on two shafts" if model.name == "IEEEG1" and not model.supported else ""
        if not (known and model.role):
            remedy = "left out"
        else:
            remedy = f"read as {model.relative}" if model.relative else f"a typical {model.role}"
        label = model.record.label(2)
        place = f"bus {model.record.text(0)}" + ("" if label == "1" else f" id {label}")
        gaps.setdefault((what, remedy), []).append(place if model.machine else f"line {model.record.line}")
    if bare:
        gaps["no machine model", "a typical machine"] = bare
    return gaps


def _parts(network: Network, models: list[Model]) -> dict[str, dict[str, Entry]]:
    """Parameters by machine and role."""
    parts: dict[str, dict[str, Entry]] = {}
    shortened = []
    for model in models:
        part, role = parts.setdefault(str(model.machine), {}), str(model.role)
        if role in part:
            raise model.record.error(f"{model.name} is a second {role} model for {model.machine}")
        part[role], bypassed = model.parameters() if model.supported or model.relative else ({}, [])
        shortened += [f"{model.machine}.{role}.{name}" for name in bypassed]
    if shortened:
        network.sources["zero_lags"] = f"assumed: {SHORTEST_LAG_S:g} s in the place of 0 for {some(shortened)}"
    return parts


def _with_generator_data(network: Network, generator: Generator, machine: Entry) -> Entry:
    """Add what PSS/E keeps in the power-flow file: the source impedance and a step-up transformer."""
    machine["ra_pu"] = generator.source_pu.real
    if machine["model"] == "GENCLS":
        machine["xd2_pu"] = generator.source_pu.imag
    if generator.step_up_pu:
        if generator.step_up_tap != 1:
            raise InputError(
                f"{network.path}: {generator.name} has a step-up transformer with a tap in its generator record, "
                "which pyffc does not model; give it as a transformer to a bus of its own"
            )
        machine["ra_pu"] += generator.step_up_pu.real
        machine |= {name: machine[name] + generator.step_up_pu.imag for name in _REACTANCES if name in machine}
        network.sources["step_up_transformers"] = (
            "assumed: those in generator records are part of the stator, so exciters hold the voltage behind them"
        )
    return machine


def place_infinite_bus(network: Network, machines: list[Entry]) -> int | None:
    """Take a GENCLS machine without inertia out of `machines`, and make its source the slack and infinite bus."""
    sources = [machine for machine in machines if machine.get("model") == "GENCLS" and machine["inertia_s"] == 0]
    if not sources:
        return None
    if len(sources) > 1:
        buses = some(source["bus"] for source in sources)
        raise InputError(f"{network.path}: GENCLS with H = 0 makes an infinite bus at {buses}; pyffc models only one")
    source = sources[0]
    machines.remove(source)
    terminal = network.buses[source["bus"]]
    impedance = complex(source["ra_pu"], source["xd2_pu"]) * network.base_mva / source["rating_mva"]
    number = terminal["number"]
    if abs(impedance) > _NEGLIGIBLE_SOURCE_PU:
        voltage = cmath.rect(terminal["voltage_pu"], math.radians(terminal["angle_deg"]))
        power = complex(source["p_mw"], source["q_mvar"]) / network.base_mva
        inner = voltage + impedance * (power / (voltage or 1)).conjugate()
        number = network.add_inner_bus(abs(inner), math.degrees(cmath.phase(inner)))
        network.add_branch(number, terminal["number"], "1", impedance, 0)
        network.sources[f"bus_{number}"] = (
            f"The infinite source behind bus {terminal['number']}, at the file's solution"
        )
    for bus in network.buses.values():
        if bus["kind"] == "slack":
            bus["kind"] = "pv"
    network.buses[number]["kind"] = "slack"
    return number
