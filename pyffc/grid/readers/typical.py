"""Typical values for machines without dynamic data."""

import math
from collections.abc import Collection

from pyffc.errors import InputError
from pyffc.grid.draft import Draft, Entry, entry_name, finish
from pyffc.grid.power_flow import solve_power_flow
from pyffc.grid.readers.network import Generator

_HIGHEST_LOADING = 0.85
_POWER_FACTOR = 0.9
_NO_LIMIT = 9000.0  # files write 9900, 9999 or more for a limit that they do not know
_IDLE_PU = 1e-3
_HEADROOM_PU = 1 - _HIGHEST_LOADING


def typical_rating_mva(generator: Generator, base_mva: float) -> float:
    """The machine base where the file's limits bear it out; else a rating that suits those limits."""
    limit_mw, given_mva = generator.max_mw, generator.base_mva
    if 0 < limit_mw < _NO_LIMIT:
        rating_mva = given_mva if limit_mw <= given_mva <= 2 * limit_mw else _round_up(limit_mw / _POWER_FACTOR)
    elif 0 < given_mva < math.inf and given_mva != base_mva:  # the system's base is what files write for "unknown"
        rating_mva = given_mva
    else:
        rating_mva = generator.max_mvar if 0 < generator.max_mvar < _NO_LIMIT else 0.01 * base_mva
    return _with_headroom(rating_mva, generator.power_mva)


def fit_to_power_flow(draft: Draft, unrated: Collection[str]) -> None:
    """Fit the ratings of the `unrated` machines, and every typical governor, to what the machines really supply."""
    machines = {entry_name("machines", machine): machine for machine in draft["machines"]}
    basics = [{key: m[key] for key in ("bus", "id", "rating_mva", "p_mw", "q_mvar")} for m in draft["machines"]]
    try:
        powers_mva = solve_power_flow(finish(draft | {"machines": basics}, "")).power_mva
    except InputError:  # a case file may yet mend the network; if not, this failure is reported when it recurs
        powers_mva = {name: complex(m["p_mw"], m["q_mvar"]) for name, m in machines.items()}
    for name, machine in machines.items():
        if name in unrated:
            machine["rating_mva"] = _with_headroom(machine["rating_mva"], powers_mva[name])
        machine["p_mw"] = round(powers_mva[name].real, 9)
        if machine.get("governor") == {}:
            machine["governor"] = _typical_governor(machine["p_mw"] / machine["rating_mva"])


def _typical_governor(power_pu: float) -> Entry | None:
    """None for a synchronous condenser or a motor."""
    return {"model": "TGOV1", "max_pu": max(1.0, power_pu + _HEADROOM_PU)} if power_pu > _IDLE_PU else None


def _with_headroom(rating_mva: float, power_mva: complex) -> float:
    needed_mva = math.hypot(power_mva.real, power_mva.imag) / _HIGHEST_LOADING
    return _round_up(needed_mva) if needed_mva > rating_mva else rating_mva


def _round_up(value: float) -> float:
    """To three digits."""
    if not 1e-9 < value < 1e12:
        return value
    digits = 2 - math.floor(math.log10(value))
    return round(math.ceil(value * 10**digits) / 10**digits, digits)
