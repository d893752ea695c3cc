"""A grid: its network, its units and their parameters.

Impedances of branches are per unit on the case's `base_mva`; those of a unit are per unit on its own rating.
"""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from pyffc.grid.topology import check_topology
from pyffc.schema import Table

Fraction = Annotated[float, Field(ge=0, le=1)]
Label = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,8}$")]


def _suffix(label: str) -> str:
    return "" if label == "1" else f"_{label}"


def _not_negative(meaning: str) -> AfterValidator:
    def check(value: float) -> float:
        if value < 0:
            raise ValueError(f"{value:g} is {meaning}, which pyffc does not model")
        return value

    return AfterValidator(check)


def _require_rising(table: Table, *fields: str, strictly: bool = False) -> None:
    for lower, upper in pairwise(fields):
        low, high = getattr(table, lower), getattr(table, upper)
        if low > high or (strictly and low == high):
            raise ValueError(f"{lower} ({low:g}) must {'be below' if strictly else 'not exceed'} {upper} ({high:g})")


class Bus(Table):
    """A node, with its load and its shunt."""

    number: PositiveInt
    """As in the source of the data; there may be gaps."""
    kind: Literal["pq", "pv", "slack"] = "pq"
    """What the power flow holds: both powers (pq), active power and voltage (pv), or voltage and angle (slack)."""
    voltage_pu: PositiveFloat = 1.0
    """Held at a pv or slack bus; elsewhere the power flow's first guess."""
    angle_deg: float = 0.0
    """Held at the slack bus; elsewhere the power flow's first guess."""
    load_mw: float = 0.0
    """Active load at the power flow's voltage; a negative one is supplied as constant power."""
    load_mvar: float = 0.0
    """Reactive load at the power flow's voltage; positive is inductive."""
    shunt_mw: Annotated[float, _not_negative("a negative shunt conductance")] = 0.0
    """Drawn at 1 pu voltage."""
    shunt_mvar: float = 0.0
    """Supplied at 1 pu voltage."""
    position: tuple[float, float] | None = None
    """Place in diagrams, x to the right and y up, on any scale."""


class Branch(Table):
    """A line or a transformer in service, as a pi section behind an ideal transformer at `from_bus`."""

    from_bus: PositiveInt
    """The end with the tap, where flows are measured."""
    to_bus: PositiveInt
    """The other end."""
    id: Label = "1"
    """Tells parallel branches apart."""
    r_pu: Annotated[float, _not_negative("a negative resistance")]
    """Series resistance."""
    x_pu: Annotated[
        float,
        _not_negative("a negative reactance, as of a series capacitor or in the star of a three-winding transformer"),
    ]
    """Series reactance."""
    b_pu: float = 0.0
    """Total charging."""
    tap: PositiveFloat = 1.0
    """Off-nominal ratio: the voltage at `from_bus` over that behind the ideal transformer."""
    shift_deg: float = 0.0
    """The angle by which `from_bus` leads the voltage behind the ideal transformer."""
    limit_mw: PositiveFloat | None = None
    """The flow that centralized control respects."""

    @property
    def name(self) -> str:
        return f"L{self.from_bus}_{self.to_bus}{_suffix(self.id)}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x_pu == 0:
            raise ValueError("x_pu is 0, and pyffc does not model a branch without reactance")
        if self.from_bus == self.to_bus:
            raise ValueError(f"both ends are at bus {self.to_bus}")
        return self


class Sexs(Table):
    """Simplified excitation system."""

    model: Literal["SEXS"] = "SEXS"
    """The PSS/E name."""
    gain: PositiveFloat = 100.0
    """K, from voltage error to field voltage."""
    lead_s: NonNegativeFloat = 2.0
    """TA."""
    lag_s: PositiveFloat = 10.0
    """TB."""
    field_s: PositiveFloat = 0.05
    """TE, the exciter's time constant."""
    min_pu: float = -5.0
    """Lowest field voltage."""
    max_pu: float = 7.0
    """Highest field voltage."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "min_pu", "max_pu")
        return self


class Stabilizer(Table):
    """Speed stabilizer: a washout and two equal lead-lag stages."""

    gain: float = 10.0
    """From speed deviation to voltage reference."""
    washout_s: PositiveFloat = 3.0
    """Time constant of the washout."""
    lead_s: NonNegativeFloat = 0.15
    """Numerator time constant of each stage."""
    lag_s: PositiveFloat = 0.04
    """Denominator time constant of each stage."""
    limit_pu: PositiveFloat = 0.1
    """Largest output of either sign."""


class Tgov1(Table):
    """Reheat steam turbine and governor."""

    model: Literal["TGOV1"] = "TGOV1"
    """The PSS/E name."""
    droop_pu: PositiveFloat = 0.05
    """R, the fall of speed that calls for the machine's whole rating."""
    servo_s: PositiveFloat = 0.3
    """T1, the valve's time constant."""
    lead_s: NonNegativeFloat = 2.1
    """The high-pressure fraction times `reheat_s`."""
    reheat_s: PositiveFloat = 7.0
    """T3, the reheater's time constant."""
    damping_pu: float = 0.0
    """Dt, the turbine's damping."""
    min_pu: float = 0.0
    """Lowest valve position."""
    max_pu: float = 1.0
    """Highest valve position."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "min_pu", "max_pu")
        return self


class Ieeeg1(Table):
    """IEEE type 1 steam governor on one shaft."""

    model: Literal["IEEEG1"] = "IEEEG1"
    """The PSS/E name."""
    gain: NonNegativeFloat
    """K, the inverse of the droop."""
    lag_s: NonNegativeFloat
    """T1."""
    lead_s: NonNegativeFloat
    """T2."""
    servo_s: PositiveFloat
    """T3, the valve's time constant."""
    opening_pu_s: PositiveFloat
    """Uo, the valve's fastest opening."""
    closing_pu_s: Annotated[float, Field(lt=0)]
    """Uc, the valve's fastest closing; negative."""
    min_pu: float
    """Lowest valve position."""
    max_pu: float
    """Highest valve position."""
    stages_s: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]
    """T4 to T7."""
    fractions: tuple[float, float, float, float]
    """The share of the power after each stage: K1, K3, K5 and K7."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "min_pu", "max_pu")
        if sum(self.fractions) <= 0:
            raise ValueError("the fractions must have a positive sum")
        if self.lead_s > 0 and self.lag_s == 0:
            raise ValueError("lead_s needs a lag_s above 0")
        return self


class Hygov(Table):
    """Hydro turbine and governor."""

    model: Literal["HYGOV"] = "HYGOV"
    """The PSS/E name."""
    droop_pu: PositiveFloat
    """R, the permanent droop."""
    temporary_droop_pu: PositiveFloat
    """r."""
    governor_s: PositiveFloat
    """Tr, the reset time."""
    filter_s: PositiveFloat
    """Tf."""
    servo_s: PositiveFloat
    """Tg, the gate's time constant."""
    gate_speed_pu_s: PositiveFloat
    """VELM, the gate's fastest movement."""
    min_pu: float
    """Lowest gate position."""
    max_pu: float
    """Highest gate position."""
    water_s: PositiveFloat
    """Tw, the water's starting time."""
    turbine_gain: PositiveFloat
    """At."""
    damping_pu: float
    """Dturb."""
    no_load_flow_pu: NonNegativeFloat
    """qNL."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "min_pu", "max_pu")
        return self


def _tgov1_by_default(governor: Any) -> Any:
    return {"model": "TGOV1"} | governor if isinstance(governor, dict) else governor


Governor = Annotated[Tgov1 | Ieeeg1 | Hygov, Field(discriminator="model"), BeforeValidator(_tgov1_by_default)]


class Unit(Table):
    """What machines and converters share."""

    bus: PositiveInt
    """Where the unit stands."""
    id: Label = "1"
    """Tells the units of one bus apart."""
    rating_mva: PositiveFloat
    """The base of all its per-unit values."""
    p_mw: float = 0.0
    """Dispatch at the bus; the power flow sets it at the slack bus."""
    q_mvar: float = 0.0
    """Used at a pq bus; elsewhere the power flow sets it."""


class Machine(Unit):
    """A synchronous machine. GENSAL does not use xq1 and tq01; GENCLS uses only xd2 of the reactances."""

    model: Literal["GENROU", "GENSAL", "GENCLS"] = "GENROU"
    """Round rotor, salient pole or classical, by the PSS/E name."""
    inertia_s: PositiveFloat = 4.0
    """H."""
    damping_pu: NonNegativeFloat = 0.0
    """D, torque for a speed deviation."""
    ra_pu: NonNegativeFloat = 0.003
    """Stator resistance."""
    xl_pu: NonNegativeFloat = 0.15
    """Leakage reactance."""
    xd_pu: PositiveFloat = 1.8
    """Synchronous reactance, d axis."""
    xq_pu: PositiveFloat = 1.7
    """Synchronous reactance, q axis."""
    xd1_pu: PositiveFloat = 0.3
    """Transient reactance, d axis."""
    xq1_pu: PositiveFloat = 0.55
    """Transient reactance, q axis."""
    xd2_pu: PositiveFloat = 0.25
    """Subtransient reactance of both axes."""
    td01_s: PositiveFloat = 8.0
    """Transient open-circuit time constant, d axis."""
    tq01_s: PositiveFloat = 0.4
    """Transient open-circuit time constant, q axis."""
    td02_s: PositiveFloat = 0.03
    """Subtransient open-circuit time constant, d axis."""
    tq02_s: PositiveFloat = 0.05
    """Subtransient open-circuit time constant, q axis."""
    saturation_10: NonNegativeFloat = 0.0
    """S(1.0); 0 turns saturation off."""
    saturation_12: NonNegativeFloat = 0.0
    """S(1.2)."""
    exciter: Sexs | None = None
    """Without one, the field voltage is constant."""
    stabilizer: Stabilizer | None = None
    """Acts through the exciter."""
    governor: Governor | None = None
    """Without one, the mechanical power is constant."""

    @property
    def name(self) -> str:
        return f"G{self.bus}{_suffix(self.id)}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stabilizer and not self.exciter:
            raise ValueError("a stabilizer needs an exciter to act through")
        if self.model == "GENCLS":
            if self.exciter:
                raise ValueError("a GENCLS machine has no field winding for an exciter")
            return self
        _require_rising(self, "xl_pu", "xd2_pu", strictly=True)
        _require_rising(self, "xd2_pu", "xd1_pu", "xd_pu")
        _require_rising(self, "xd2_pu", *(["xq1_pu"] if self.model == "GENROU" else []), "xq_pu")
        if self.saturation_10 > 0:
            _require_rising(self, "saturation_10", "saturation_12", strictly=True)
        return self


class Converter(Unit):
    """A grid-forming converter with a battery."""

    outer_loop: Literal["droop", "vsm"] = "droop"
    """Filtered droop, or a virtual synchronous machine."""
    droop_pu: PositiveFloat = 0.06
    """The fall of frequency that calls for the converter's whole rating."""
    power_filter_rad_s: PositiveFloat = 3.14
    """With the droop, sets the converter's inertia 2H = 1/(droop × filter), for either outer loop."""
    q_droop_pu: NonNegativeFloat = 0.01
    """The fall of voltage for rated reactive power."""
    q_filter_rad_s: PositiveFloat = 31.4
    """Corner of the filter on reactive power."""
    rf_pu: NonNegativeFloat = 0.003
    """Filter resistance."""
    lf_pu: PositiveFloat = 0.08
    """Filter inductance."""
    cf_pu: PositiveFloat = 0.074
    """Filter capacitance."""
    rt_pu: NonNegativeFloat = 0.01
    """Transformer resistance."""
    lt_pu: PositiveFloat = 0.15
    """Transformer inductance."""
    voltage_kp: PositiveFloat = 0.59
    """Proportional gain of the voltage loop."""
    voltage_ki: PositiveFloat = 736.0
    """Integral gain of the voltage loop, 1/s."""
    voltage_feedforward: Fraction = 0.0
    """Share of the output current that the voltage loop feeds forward."""
    current_kp: PositiveFloat = 1.27
    """Proportional gain of the current loop."""
    current_ki: PositiveFloat = 14.3
    """Integral gain of the current loop, 1/s."""
    current_feedforward: Fraction = 0.0
    """Share of the filter voltage that the current loop feeds forward."""
    virtual_r_pu: NonNegativeFloat = 0.0
    """Virtual resistance."""
    virtual_l_pu: NonNegativeFloat = 0.0
    """Virtual inductance."""
    active_damping_gain: NonNegativeFloat = 0.0
    """Gain of the damping of the filter's resonance."""
    active_damping_rad_s: PositiveFloat = 50.0
    """Corner of the active damping's filter."""
    dc_capacitance_pu: PositiveFloat = 30.0
    """DC-link capacitance."""
    dc_conductance_pu: NonNegativeFloat = 0.005
    """DC-link losses."""
    dc_kp: PositiveFloat = 10.0
    """Proportional gain of the DC-voltage loop."""
    dc_ki: PositiveFloat = 200.0
    """Integral gain of the DC-voltage loop, 1/s."""
    dc_feedforward: Fraction = 1.0
    """Share of the power that the DC-voltage loop feeds forward."""
    energy_mwh: PositiveFloat = 10.0
    """Capacity of the battery."""
    soc: Fraction = 0.5
    """State of charge at the start."""
    min_soc: Fraction = 0.0
    """Lowest state of charge that control may plan for."""
    max_soc: Fraction = 1.0
    """Highest state of charge that control may plan for."""
    min_power_pu: float = 0.0
    """Lowest active power that control may plan for."""
    max_power_pu: float = 1.0
    """Highest active power that control may plan for."""

    @property
    def name(self) -> str:
        return f"C{self.bus}{_suffix(self.id)}"

    @property
    def inertia_s(self) -> float:
        """H, on the converter's rating."""
        return 0.5 / (self.droop_pu * self.power_filter_rad_s)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rising(self, "min_soc", "soc", "max_soc")
        _require_rising(self, "min_power_pu", "max_power_pu", strictly=True)
        return self


class Loads(Table):
    """How every load follows voltage and frequency. Reactive load is a constant impedance."""

    impedance_share: Fraction = 0.5
    """The part of active load that is a constant impedance; the rest recovers to constant power."""
    recovery_s: PositiveFloat = 0.05
    """Time constant of the recovery to constant power."""
    frequency_gain_pu: NonNegativeFloat = 0.0
    """Relative change of active load for a relative change of frequency."""


class Agc(Table):
    """Secondary control: integrates the frequency error onto the governors, shared by rating."""

    time_s: PositiveFloat | None = None
    """Time constant with which the frequency returns to nominal; without it there is no secondary control."""


class Case(Table):
    """A whole grid, with only what is in service."""

    name: str
    """Shown in reports."""
    description: str = ""
    """What the case is for."""
    frequency_hz: PositiveFloat = 50.0
    """Nominal frequency."""
    base_mva: PositiveFloat = 100.0
    """Base of the branch impedances."""
    buses: tuple[Bus, ...]
    """The nodes; exactly one is the slack bus."""
    branches: tuple[Branch, ...] = ()
    """Lines and transformers; they join all buses."""
    machines: tuple[Machine, ...] = ()
    """Synchronous machines."""
    converters: tuple[Converter, ...] = ()
    """Grid-forming converters."""
    infinite_bus: PositiveInt | None = None
    """A slack bus whose voltage and frequency never move."""
    loads: Loads = Loads()
    """How loads follow voltage and frequency."""
    agc: Agc = Agc()
    """Secondary control."""
    sources: dict[str, str] = Field(default_factory=dict)
    """Where each group of parameters comes from; a text begins with 'assumed' or 'calibrated' where that is so."""

    @property
    def units(self) -> tuple[Machine | Converter, ...]:
        return self.machines + self.converters

    @property
    def slack_bus(self) -> Bus:
        return next(bus for bus in self.buses if bus.kind == "slack")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_topology(self)
        return self
