"""PSS/E dynamic data (.dyr): the supported models as a case's parameters, and the role of the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pyffc.errors import InputError
from pyffc.files import read_text
from pyffc.grid.draft import Entry, entry_name
from pyffc.grid.readers.network import FILE_LIMIT_MB
from pyffc.grid.readers.psse_records import Record, split_line

SHORTEST_LAG_S = 0.001

# The parameters of each model, in the file's order.
_PARAMETERS = {
    "GENROU": "td01_s td02_s tq01_s tq02_s inertia_s damping_pu xd_pu xq_pu xd1_pu xq1_pu xd2_pu xl_pu "
    "saturation_10 saturation_12",
    "GENSAL": "td01_s td02_s tq02_s inertia_s damping_pu xd_pu xq_pu xd1_pu xd2_pu xl_pu saturation_10 saturation_12",
    "GENCLS": "inertia_s damping_pu",
    "SEXS": "lead_over_lag lag_s gain field_s min_pu max_pu",
    "TGOV1": "droop_pu servo_s max_pu min_pu lead_s reheat_s damping_pu",
    "IEEEG1": "JBUS M gain lag_s lead_s servo_s opening_pu_s closing_pu_s max_pu min_pu "
    "T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8",
    "HYGOV": "droop_pu temporary_droop_pu governor_s filter_s servo_s gate_speed_pu_s max_pu min_pu water_s "
    "turbine_gain damping_pu no_load_flow_pu",
}
_MAY_BE_BYPASSED = {"SEXS": ("lag_s", "field_s"), "TGOV1": ("servo_s", "reheat_s"), "HYGOV": ("filter_s", "servo_s")}
_NEAR_RELATIVES = {"GENROE": "GENROU", "GENSAE": "GENSAL"}  # they differ only in the curve of saturation
_ROLES = {
    "machine": r"GEN",
    "stabilizer": r"PSS|STAB|IEEEST|IEE2ST|ST2CUT|PTIST|OSTB|BEPSST|IVOST",
    "exciter": r"SEXS|ES[ADSU]|EX|IEEE?[TX]|SCRX|(AC|DC|ST)\d|REXS|URST|BBSEX|CELIN|EMAC",
    "governor": r".*GOV|GAST|IEEEG|IEESGO|WSIEG|WSHY|HYG|CRCMGV|URGS|TURCZT|TWDM|WPIDHY|H6E",
}


@dataclass(frozen=True)
class Model:
    """One record of a .dyr file."""

    record: Record

    @property
    def name(self) -> str:
        """As the file has it; for a user's model, that model's own name."""
        return self.record.text(3 if self.record.text(1).upper() == "USRMDL" else 1).upper()

    @property
    def machine(self) -> str | None:
        """The name of the machine that the record would belong to."""
        bus = self.record.text(0)
        is_number = re.fullmatch(r"[0-9]{1,9}", bus)
        return entry_name("machines", {"bus": int(bus), "id": self.record.label(2)}) if is_number else None

    @property
    def role(self) -> str | None:
        """Told from the name, as PSS/E's library names its models."""
        return next((role for role, pattern in _ROLES.items() if re.match(pattern, self.name)), None)

    @property
    def supported(self) -> bool:
        if self.name == "IEEEG1" and self.record.number(3, "JBUS"):  # it drives a second machine
            return False
        return self.record.text(1).upper() in _PARAMETERS

    @property
    def relative(self) -> str | None:
        """A supported model that takes the same parameters."""
        return _NEAR_RELATIVES.get(self.record.text(1).upper())

    def parameters(self) -> tuple[Entry, list[str]]:
        """Of a supported model or its relative; and the time constants that were 0 and are `SHORTEST_LAG_S` now."""
        model = self.relative or self.name
        names = _PARAMETERS[model].split()
        if (count := len(self.record.fields) - 3) != len(names):
            raise self.record.error(f"{self.name} has {len(names)} parameters, not {count}, before the closing /")
        values: Entry = {name: self.record.number(3 + i, name) for i, name in enumerate(names)}
        if model == "SEXS":
            values["lead_s"] = values.pop("lead_over_lag") * values["lag_s"]
        if model == "IEEEG1":
            values["stages_s"] = [values[f"T{i}"] for i in (4, 5, 6, 7)]
            values["fractions"] = [values[f"K{i}"] for i in (1, 3, 5, 7)]
            values = {name: value for name, value in values.items() if name.islower()}
        bypassed = [name for name in _MAY_BE_BYPASSED.get(model, ()) if values[name] == 0]
        return values | dict.fromkeys(bypassed, SHORTEST_LAG_S) | {"model": model}, bypassed


def read_dyr(path: Path) -> list[Model]:
    models = [Model(record) for record in _records(path)]
    if not models:
        raise InputError(f"{path}: the file holds no dynamic model")
    for model in models:
        if not re.fullmatch(r"[A-Z][\w -]{0,31}", model.name):
            raise model.record.error("a record begins with a bus number and a model's name, such as 1 'GENROU'")
    return models


def _records(path: Path) -> Iterator[Record]:
    fields: list[str] = []
    first = 0
    for line, text in enumerate(read_text(path, FILE_LIMIT_MB).rstrip(" \t\n\x1a").split("\n"), 1):
        if text.lstrip().startswith("@!"):
            continue
        try:
            more, comment = split_line(text)
        except ValueError as error:
            raise InputError(f"{path}: line {line}: {error}") from None
        first = first if fields else line
        fields += filter(None, more)
        if comment is not None and fields:
            yield Record(path, first, fields)
            fields = []
    if fields:
        raise InputError(f"{path}: line {first}: the record has no closing /; the file may have been cut short")
