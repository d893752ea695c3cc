"""PSS/E power-flow files (.raw), versions 32 to 35."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from pyffc.errors import InputError, some
from pyffc.files import read_text
from pyffc.grid.readers.network import FILE_LIMIT_MB, Generator, Network, to_number
from pyffc.grid.readers.psse_records import Record, split_line
from pyffc.grid.readers.psse_transformers import add_transformer

_VERSIONS = range(32, 36)
_AT_LIMIT_MVAR = 0.01


def read_raw(path: Path) -> Network:
    """The network of a .raw file, without what is out of service; taps and switched shunts stay as they stand."""
    return _Reader(path).read()


class _Lines:
    """A file's records in order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        numbered = enumerate(read_text(path, FILE_LIMIT_MB).rstrip(" \t\n\x1a").split("\n"), 1)
        self.remaining = deque((n, text) for n, text in numbered if not text.lstrip().startswith("@!"))
        self.comment = ""

    def next(self, section: str) -> Record:
        while self.remaining:
            line, text = self.remaining.popleft()
            try:
                fields, comment = split_line(text)
            except ValueError as error:
                raise InputError(f"{self.path}: line {line}: {error}") from None
            if fields:
                self.comment = comment or ""
                return Record(self.path, line, fields)
        raise InputError(f"{self.path}: the file ends within its {section} data; it may have been cut short")

    def skip_titles(self) -> None:
        for _ in range(min(2, len(self.remaining))):
            self.remaining.popleft()


def _ends_section(record: Record) -> bool:
    return record.text(0) == "0" and to_number(record.text(1)) is None


class _Reader:
    def __init__(self, path: Path) -> None:
        self.lines = _Lines(path)
        head = self.lines.next("heading")
        if head.text(0) not in ("", "0"):
            raise head.error("not a PSS/E .raw file of a whole case, whose first field is 0")
        self.version = head.whole(2, "the PSS/E version")
        if self.version not in _VERSIONS:
            raise head.error(f"PSS/E version {self.version} is not read; save it as {_VERSIONS[0]} to {_VERSIONS[-1]}")
        self.network = Network(path, head.number(1, "SBASE", 100.0), head.number(5, "BASFRQ", 0.0) or None)
        if self.network.base_mva <= 0:
            raise head.error(f"SBASE must be positive, not {self.network.base_mva:g}")
        self.network.sources["network"] = f"PSS/E file {path.name}"
        self.base_kv: dict[int, float] = {}
        self.setpoints_pu: dict[int, float] = {}
        self.impedance_load_mw = 0.0
        self.ignored: list[str] = []

    def read(self) -> Network:
        self.lines.skip_titles()
        for section, add in self._sections():
            if section == "switching device" and (self.version < 34 or "BEGIN TRANSF" in self.lines.comment.upper()):
                continue
            if not self._read_section(section, add):
                break
        self._hold_voltages()
        self._note_loads()
        if self.ignored:
            self.network.sources["left_out"] = f"assumed: out of service, being at type 1 buses: {some(self.ignored)}"
        return self.network

    def _sections(self) -> list[tuple[str, Callable[[Record], None] | None]]:
        return [
            ("bus", self._bus),
            ("load", self._load),
            ("fixed shunt", self._fixed_shunt),
            ("generator", self._generator),
            ("branch", self._branch),
            ("switching device", self._switch),
            ("transformer", self._transformer),
            ("area", None),
            ("two-terminal DC", self._dc_line),
            ("VSC DC", self._dc_line),
            ("impedance correction", None),
            ("multi-terminal DC", lambda record: _refuse(record, "multi-terminal DC line")),
            ("multi-section line", None),
            ("zone", None),
            ("inter-area transfer", None),
            ("owner", None),
            ("FACTS", lambda record: _refuse(record, "FACTS device", record.whole(3, "MODE", 1) != 0)),
            ("switched shunt", self._switched_shunt),
            ("GNE", lambda record: _refuse(record, "GNE device")),
            ("induction machine", lambda record: _refuse(record, "induction machine at bus", record.status(2))),
        ]

    def _read_section(self, section: str, add: Callable[[Record], None] | None) -> bool:
        """Whether more sections follow."""
        while True:
            if section in ("GNE", "induction machine") and not self.lines.remaining:
                return False
            record = self.lines.next(section)
            if record.text(0).upper() == "Q" and len(record.fields) == 1:
                return False
            # Solver settings, which begin with a word, may stand before the first bus as a section of their own.
            if not self.base_kv and (record.text(0)[:1].isalpha() or _ends_section(record)):
                continue
            if _ends_section(record):
                return True
            try:
                if add:
                    add(record)
            except ValueError as error:
                raise record.error(f"{section} data: {error}") from None

    def _bus(self, record: Record) -> None:
        number = record.whole(0, "the bus number")
        code = record.whole(3, "IDE", 1)
        for index, name in enumerate(("AREA", "ZONE", "OWNER"), 4):  # shifted fields show here
            record.whole(index, name, 1)
        self.network.add_bus(number, abs(code), record.number(7, "VM", 1.0), record.number(8, "VA", 0.0))
        self.base_kv[number] = record.number(2, "BASKV", 0.0)

    def _load(self, record: Record) -> None:
        bus = record.whole(0, "the bus number")
        if not (self.network.is_live(bus) and record.status(2)):
            return
        voltage = self.network.buses[bus]["voltage_pu"]
        power = record.pair(5, "PL", "QL")
        if self.version >= 34 and record.whole(16, "DGENF", 0):
            power -= record.pair(14, "DGENP", "DGENQ")
        current = record.pair(7, "IP", "IQ") * voltage
        impedance = record.pair(9, "YP", "YQ").conjugate() * voltage * voltage
        self.network.add_load(bus, power + current + impedance)
        self.impedance_load_mw += impedance.real + current.real / 2

    def _note_loads(self) -> None:
        load_mw = sum(max(bus["load_mw"], 0) for bus in self.network.buses.values())
        if self.impedance_load_mw > 0 and load_mw > 0:
            self.network.loads["impedance_share"] = min(self.impedance_load_mw / load_mw, 1.0)
            self.network.sources["loads"] = (
                "The file's mix over all loads, at its voltages; constant current counts as half impedance, half power"
            )

    def _fixed_shunt(self, record: Record) -> None:
        bus = record.whole(0, "the bus number")
        if self.network.is_live(bus) and record.status(2):
            self.network.add_shunt(bus, record.pair(3, "GL", "BL"))

    def _switched_shunt(self, record: Record) -> None:
        bus = record.whole(0, "the bus number")
        status, setting = (4, 11) if self.version >= 35 else (3, 9)
        if self.network.is_live(bus) and record.status(status):
            self.network.add_shunt(bus, 1j * record.number(setting, "BINIT", 0.0))

    def _generator(self, record: Record) -> None:
        bus = record.whole(0, "the bus number")
        base = 9 if self.version >= 35 else 8
        max_mvar, min_mvar = record.number(4, "QT", 9999.0), record.number(5, "QB", -9999.0)
        switched_on = self.network.is_live(bus) and record.status(base + 6)
        generator = Generator(
            bus,
            record.label(1),
            in_service=switched_on and self.network.buses[bus]["kind"] != "pq",
            power_mva=record.pair(2, "PG", "QG"),
            base_mva=record.number(base, "MBASE", self.network.base_mva),
            max_mw=record.number(base + 8, "PT", 9999.0),
            max_mvar=max(abs(max_mvar), abs(min_mvar)),
            source_pu=complex(record.number(base + 1, "ZR", 0.0), record.number(base + 2, "ZX", 1.0)),
            step_up_pu=record.pair(base + 3, "RT", "XT"),
            step_up_tap=record.number(base + 5, "GTAP", 1.0),
        )
        self.network.generators.append(generator)
        if not generator.in_service:
            self.ignored += [generator.name] * switched_on
            return
        setpoint, solved = record.number(6, "VS", 1.0), self.network.buses[bus]["voltage_pu"]
        q_mvar = generator.power_mva.imag
        at_limit = abs(q_mvar - (max_mvar if solved < setpoint else min_mvar)) < _AT_LIMIT_MVAR
        if record.whole(7, "IREG", 0) in (0, bus) and (not at_limit or setpoint == solved):
            self.setpoints_pu[bus] = setpoint

    def _hold_voltages(self) -> None:
        """A plant that regulates another bus, or is at a reactive limit, keeps the voltage of the file's solution."""
        plants = {generator.bus for generator in self.network.generators if generator.in_service}
        for bus, setpoint in self.setpoints_pu.items():
            self.network.buses[bus]["voltage_pu"] = setpoint
        if kept := sorted(plants - set(self.setpoints_pu)):
            self.network.sources["voltage_setpoints"] = (
                f"assumed: the file's solved voltage at bus {some(kept)}, "
                "where the machines regulate another bus or are at a reactive limit"
            )

    def _branch(self, record: Record) -> None:
        start, end = abs(record.whole(0, "I")), abs(record.whole(1, "J"))
        rating, shunts = (7, 19) if self.version >= 34 else (6, 9)
        if not (self.network.is_live(start, end) and record.status(shunts + 4)):
            return
        impedance = complex(record.number(3, "R", 0.0), record.number(4, "X"))
        rating_mva = record.number(rating, "the rating", 0.0)
        self.network.add_branch(start, end, record.label(2), impedance, rating_mva, b_pu=record.number(5, "B", 0.0))
        self.network.add_shunt(start, record.pair(shunts, "GI", "BI") * self.network.base_mva)
        self.network.add_shunt(end, record.pair(shunts + 2, "GJ", "BJ") * self.network.base_mva)

    def _switch(self, record: Record) -> None:
        start, end = abs(record.whole(0, "I")), abs(record.whole(1, "J"))
        if self.network.is_live(start, end) and record.whole(16, "STAT", 1, range(3)):
            reactance, rating_mva = record.number(3, "X", 1e-4), record.number(4, "RATE1", 0.0)
            self.network.add_branch(start, end, record.label(2), 1j * reactance, rating_mva)

    def _transformer(self, record: Record) -> None:
        add_transformer(self.network, record, lambda: self.lines.next("transformer"), self.base_kv, self.version)

    def _dc_line(self, record: Record) -> None:
        _refuse(record, "DC line", record.whole(1, "MDC") != 0)
        for _converter in range(2):
            self.lines.next("DC line")


def _refuse(record: Record, device: str, in_service: bool = True) -> None:
    if in_service:
        raise record.error(f"pyffc does not model the {device} {record.text(0)!r:.40}")
