"""A MATPOWER or PSS/E file, with its dynamic data or typical ones, as the draft of a case."""

from collections.abc import Collection
from pathlib import Path

from pyffc.errors import InputError, some
from pyffc.grid.draft import Draft, Entry
from pyffc.grid.readers.dynamics import place_infinite_bus, read_dynamics
from pyffc.grid.readers.matpower import read_matpower
from pyffc.grid.readers.network import Generator, Network
from pyffc.grid.readers.psse_raw import read_raw
from pyffc.grid.readers.typical import fit_to_power_flow, typical_rating_mva


def import_network(
    path: Path, dynamics: Path | None = None, *, converted: Collection[str] = (), replace: bool = False
) -> Draft:
    """Read a .m or .raw file. The `converted` machines are about to become converters and need no dynamic data."""
    network = read_matpower(path) if path.suffix.lower() == ".m" else read_raw(path)
    dynamics = dynamics or next(filter(Path.is_file, map(path.with_suffix, (".dyr", ".DYR"))), None)
    models = read_dynamics(dynamics, network, converted, replace) if dynamics else {}
    running = [generator for generator in network.generators if generator.in_service]
    machines = [_machine(network, generator, models.get(generator.name, {})) for generator in running]
    unrated = [generator.name for generator in running if generator.name not in models]
    try:
        infinite_bus = place_infinite_bus(network, machines)
    except OverflowError:
        raise InputError(f"{path}: the impedance or power of the infinite bus is out of all range") from None
    supplied = {machine["bus"] for machine in machines}
    for number, bus in network.buses.items():
        if bus["kind"] == "pv" and number not in supplied:
            bus["kind"] = "pq"
    draft = {
        "name": path.stem,
        "frequency_hz": network.frequency_hz or 50.0,
        "base_mva": network.base_mva,
        "buses": list(network.buses.values()),
        "branches": network.branches,
        "machines": machines,
        "converters": [],
        "infinite_bus": infinite_bus,
        "loads": network.loads,
        "sources": network.sources | _assumptions(network, unrated, typical=dynamics is None),
    }
    fit_to_power_flow(draft, set(unrated))
    return draft


def _machine(network: Network, generator: Generator, model: Entry) -> Entry:
    power = generator.power_mva
    machine = {"bus": generator.bus, "id": generator.id, "p_mw": power.real, "q_mvar": power.imag}
    if "model" not in model:
        rating_mva = typical_rating_mva(generator, network.base_mva)
        machine |= {"rating_mva": rating_mva, "exciter": {}, "stabilizer": {}, "governor": {}}
    return machine | model


def _assumptions(network: Network, unrated: list[str], typical: bool) -> dict[str, str]:
    notes = {}
    if typical:
        notes["machines"] = "assumed: typical machines, exciters, stabilizers and governors, for want of dynamic data"
    if unrated:
        notes["ratings"] = f"assumed: sized from the file's limits and the power flow, for {some(unrated)}"
    if not network.loads:
        notes["loads"] = "assumed: the file does not say how its loads follow voltage and frequency"
    if not network.frequency_hz:
        notes["frequency"] = "assumed: 50 Hz, as the file gives none"
    return notes
