"""Checks that the parts of a case fit together. They raise ValueError, as validators do."""

from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING

from pyffc.errors import some

if TYPE_CHECKING:
    from pyffc.grid.case import Case

MOST_BUSES = 2000
MOST_BRANCHES = 4000
MOST_UNITS = 1000


def check_topology(case: "Case") -> None:
    for kind, parts, most in (
        ("buses", case.buses, MOST_BUSES),
        ("branches", case.branches, MOST_BRANCHES),
        ("units", case.units, MOST_UNITS),
    ):
        if len(parts) > most:
            raise ValueError(f"{len(parts)} {kind} are past the limit of {most}")
    _check_names(case)
    _check_voltage_control(case)
    _check_connected(case)


def _check_names(case: "Case") -> None:
    numbers = Counter(bus.number for bus in case.buses)
    if repeated := [number for number, count in numbers.items() if count > 1]:
        raise ValueError(f"bus {some(repeated)} is given more than once")
    places = (
        [(unit.name, (unit.bus,)) for unit in case.units],
        [(b.name, (b.from_bus, b.to_bus)) for b in case.branches],
    )
    names = Counter(name for group in places for name, _ in group)
    if twins := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"{some(twins)} is given more than once; tell them apart with `id`")
    for group in places:
        for name, buses in group:
            if missing := [bus for bus in buses if bus not in numbers]:
                raise ValueError(f"{name} is at bus {missing[0]}, which the case does not have")


def _check_voltage_control(case: "Case") -> None:
    slacks = [bus.number for bus in case.buses if bus.kind == "slack"]
    if len(slacks) != 1:
        raise ValueError(f"a case needs exactly one slack bus, and this has {some(slacks) or 'none'}")
    if case.infinite_bus not in (None, slacks[0]):
        raise ValueError(f"infinite_bus is {case.infinite_bus}, but must be the slack bus, {slacks[0]}")
    if not case.units:
        raise ValueError("a case needs a machine or a converter")
    supplied = {unit.bus for unit in case.units} | {case.infinite_bus}
    if slacks[0] not in supplied:
        raise ValueError(f"slack bus {slacks[0]} has no unit; make a bus with one the slack bus")
    if idle := [bus.number for bus in case.buses if bus.kind == "pv" and bus.number not in supplied]:
        raise ValueError(f"pv bus {some(idle)} has no unit to hold its voltage")


def cut_off_buses(case: "Case", opened: Collection[str] = ()) -> list[int]:
    """The buses that no branch joins to the slack bus, once the branches named in `opened` are out."""
    neighbours: dict[int, list[int]] = {bus.number: [] for bus in case.buses}
    for branch in case.branches:
        if branch.name not in opened:
            neighbours[branch.from_bus].append(branch.to_bus)
            neighbours[branch.to_bus].append(branch.from_bus)
    frontier = [case.slack_bus.number]
    while frontier:
        frontier += neighbours.pop(frontier.pop(), [])
    return list(neighbours)


def _check_connected(case: "Case") -> None:
    if cut_off := cut_off_buses(case):
        raise ValueError(
            f"no branch joins bus {some(cut_off)} to slack bus {case.slack_bus.number}, "
            "and pyffc does not model islands"
        )
