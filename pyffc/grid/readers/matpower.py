"""MATPOWER case files, format 2. They are programs: only their plain tables are read, and any other code is refused."""

import math
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from pyffc.errors import InputError
from pyffc.files import read_text
from pyffc.grid.readers.network import FILE_LIMIT_MB, Generator, Network, to_number

_NOT_CODE = re.compile(r"""'[^'\n]*'|"[^"\n]*"|[%#].*|\.\.\..*\n?""")
_CONTINUED = "\v"  # stands for a line end after "...": white space that still counts as a line
_HEADER = re.compile(r"\s*function\s+(?:\[\s*)?(\w+)\s*(?:\]\s*)?=\s*[\w-]+(?: ?\(\s*\))?")
_GAP = re.compile(r"[\s;,]*")
_ASSIGNMENT = r"\.([\w.]+)\s*=\s*(\[[^\[\]]*\]|\{[^{}]*\}|''|[\w.+-]+)[ \t]*(?=[;,\n]|\Z)"
_ENDING = re.compile(r"(?:(?:end|endfunction|return)\b[\s;]*)*\Z")
_NOT_FINITE = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf, "nan": math.nan}

Row = list[float]


def read_matpower(path: Path) -> Network:
    """The network of a MATPOWER file, without what is out of service."""
    fields = _fields(path, _without_comments(read_text(path, FILE_LIMIT_MB)))
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in fields]:
        raise InputError(f"{path}: not a whole MATPOWER case: it has no mpc.{missing[0]}")
    line, text = fields["baseMVA"]
    base_mva = to_number(text)
    if base_mva is None or base_mva <= 0:
        raise InputError(f"{path}: line {line}: baseMVA must be a positive number, not {text!r:.40}")
    reader = _Reader(Network(path, base_mva))
    reader.network.sources["network"] = f"MATPOWER file {path.name}"
    tables = ("bus", 9, reader.bus), ("gen", 9, reader.generator), ("branch", 11, reader.branch)
    for name, columns, add in (*tables, ("dcline", 7, reader.dc_line)):
        if name in fields:
            _read_table(f"mpc.{name}", path, *fields[name], columns, add)
    return reader.network


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    blanks = {"'": "''", '"': "''", ".": _CONTINUED}
    return _NOT_CODE.sub(lambda match: blanks.get(match[0][0], ""), "\n".join(lines))


def _line_ends(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)


def _fields(path: Path, code: str) -> dict[str, tuple[int, str]]:
    """The line and the text of each `mpc.name = value`."""
    header = _HEADER.match(code)
    if not header and re.match(r"\s*function\s*\[", code):
        raise InputError(f"{path}: a MATPOWER case in format 1; save it again with MATPOWER's savecase")
    struct, position = (header[1], header.end()) if header else ("mpc", 0)
    assignment = re.compile(re.escape(struct) + _ASSIGNMENT)
    fields: dict[str, tuple[int, str]] = {}
    line, counted = 1, 0
    while True:
        position += len(_GAP.match(code, position)[0])  # type: ignore[index]  # it matches the empty text too
        if _ENDING.match(code, position):
            return fields
        if not (match := assignment.match(code, position)):
            raise _refusal(path, code, position, struct)
        line += _line_ends(code[counted : match.start(2)])
        fields[match[1]] = line, match[2]
        counted, position = match.start(2), match.end()


def _refusal(path: Path, code: str, position: int, struct: str) -> InputError:
    if struct + "." not in code:
        return InputError(f"{path}: not a MATPOWER case: it has no mpc.bus")
    if change := re.compile(rf"^[ \t]*{re.escape(struct)}\.\w+\(", re.MULTILINE).search(code, position):
        position = change.start()
    statement = code[position : position + 80].strip().split("\n")[0].strip()
    place = f"{path}: line {1 + _line_ends(code[:position])}: `{statement}`"
    if re.match(r"[\w.]+\s*=\s*\[", statement):
        return InputError(f"{place} does not open a plain table that ends with `];`")
    return InputError(
        f"{place} is code, such as a conversion of units, and pyffc reads only plain numbers; "
        "load the case in MATPOWER and write it again with savecase"
    )


def _read_table(name: str, path: Path, line: int, text: str, columns: int, add: Callable[[Row], None]) -> None:
    if not text.startswith("["):
        raise InputError(f"{path}: line {line}: {name} must be a table of numbers in [ ]")
    width = None
    for whole_line in text[1:-1].split("\n"):
        for cells in filter(None, (row.replace(",", " ").split() for row in whole_line.split(";"))):
            width = width or len(cells)
            try:
                if len(cells) != width:
                    raise ValueError(f"this row has {len(cells)} columns and the first has {width}")
                if width < columns:
                    raise ValueError(f"a row needs at least {columns} columns, not {width}")
                add([_cell(cell) for cell in cells])
            except ValueError as error:
                raise InputError(f"{path}: line {line}: {name}: {error}") from None
        line += 1 + whole_line.count(_CONTINUED)


def _cell(text: str) -> float:
    value = _NOT_FINITE.get(text.lower(), to_number(text))
    if value is None:
        raise ValueError(f"{text!r:.40} is not a plain number")
    return value


def _whole(value: float, meaning: str) -> int:
    if not value.is_integer():
        raise ValueError(f"{meaning} must be a whole number, not {value:g}")
    return int(value)


class _Reader:
    """Adds rows to a network. Units and parallel branches are numbered by row, whether in service or not."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.rows: Counter[tuple[int, ...]] = Counter()

    def _label(self, *buses: int) -> str:
        self.rows[buses] += 1
        return str(self.rows[buses])

    def bus(self, row: Row) -> None:
        number = _whole(row[0], "a bus number")
        self.network.add_bus(number, _whole(row[1], "a bus type"), row[7], row[8])
        if self.network.is_live(number):
            self.network.add_load(number, complex(row[2], row[3]))
            self.network.add_shunt(number, complex(row[4], row[5]))

    def generator(self, row: Row) -> None:
        bus = _whole(row[0], "a bus number")
        p_mw, q_mvar, max_mvar, min_mvar, voltage_pu, base_mva, status, max_mw = row[1:9]
        in_service = self.network.is_live(bus) and _whole(status, "a status") > 0
        reach_mvar = max(abs(max_mvar), abs(min_mvar))
        self.network.generators.append(
            Generator(bus, self._label(bus), in_service, complex(p_mw, q_mvar), base_mva, max_mw, reach_mvar)
        )
        if in_service and self.network.buses[bus]["kind"] != "pq":
            self.network.buses[bus]["voltage_pu"] = voltage_pu

    def branch(self, row: Row) -> None:
        ends = _whole(row[0], "a bus number"), _whole(row[1], "a bus number")
        label = self._label(*ends)
        if self.network.is_live(*ends) and _whole(row[10], "a status") != 0:
            self.network.add_branch(
                *ends, label, complex(row[2], row[3]), row[5], b_pu=row[4], tap=row[8] or 1.0, shift_deg=row[9]
            )

    def dc_line(self, row: Row) -> None:
        if row[2] > 0:
            raise ValueError(f"the DC line from bus {row[0]:g} to {row[1]:g} is in service; pyffc does not model one")
