"""A grid: its network, its units and their parameters.

Impedances of branches are per unit on the case's `base_mva`; those of a unit are per unit on its own rating.
"""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from pyffc.schema import Table

Fraction = Annotated[float, Field(ge=0, le=1)]
Label = Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,8}$")]


def _suffix(label: str) -> str:
    return "" if label == "1" else f"_{label}"


class Bus(Table):
    """A node, with its load and its shunt."""

    number: PositiveInt
    kind: Literal["pq", "pv", "slack"] = "pq"
    voltage_pu: PositiveFloat = 1.0
    """Held at a pv or slack bus; elsewhere the power flow's first guess."""
    angle_deg: float = 0.0
    load_mw: float = 0.0
    load_mvar: float = 0.0
    shunt_mw: float = 0.0
    """Drawn at 1 pu voltage."""
    shunt_mvar: float = 0.0
    """Supplied at 1 pu voltage."""
    position: tuple[float, float] | None = None
    """Place in diagrams, x to the right and y up, on any scale."""


class Branch(Table):
    """A line or a transformer in service, as a pi section behind an ideal transformer at `from_bus`."""

    from_bus: PositiveInt
    to_bus: PositiveInt
    id: Label = "1"
    """Tells parallel branches apart."""
    r_pu: NonNegativeFloat
    x_pu: PositiveFloat
    b_pu: float = 0.0
    """Total charging."""
    tap: PositiveFloat = 1.0
    shift_deg: float = 0.0
    limit_mw: PositiveFloat | None = None
    """The flow that centralized control respects."""

    @property
    def name(self) -> str:
        return f"L{self.from_bus}_{self.to_bus}{_suffix(self.id)}"


class Sexs(Table):
    """Simplified excitation system."""

    model: Literal["SEXS"] = "SEXS"
    gain: PositiveFloat = 100.0
    lead_s: NonNegativeFloat = 2.0
    lag_s: PositiveFloat = 10.0
    field_s: PositiveFloat = 0.05
    min_pu: float = -5.0
    max_pu: float = 7.0


class Stabilizer(Table):
    """Speed stabilizer: a washout and two equal lead-lag stages."""

    gain: float = 10.0
    washout_s: PositiveFloat = 3.0
    lead_s: NonNegativeFloat = 0.15
    lag_s: PositiveFloat = 0.04
    limit_pu: PositiveFloat = 0.1


class Tgov1(Table):
    """Reheat steam turbine and governor."""

    model: Literal["TGOV1"] = "TGOV1"
    droop_pu: PositiveFloat = 0.05
    servo_s: PositiveFloat = 0.3
    lead_s: NonNegativeFloat = 2.1
    """The high-pressure fraction times `reheat_s`."""
    reheat_s: PositiveFloat = 7.0
    damping_pu: float = 0.0
    min_pu: float = 0.0
    max_pu: float = 1.0


class Ieeeg1(Table):
    """IEEE type 1 steam governor on one shaft."""

    model: Literal["IEEEG1"] = "IEEEG1"
    gain: NonNegativeFloat
    lag_s: NonNegativeFloat
    lead_s: NonNegativeFloat
    servo_s: PositiveFloat
    opening_pu_s: PositiveFloat
    closing_pu_s: Annotated[float, Field(lt=0)]
    min_pu: float
    max_pu: float
    stages_s: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]
    """T4 to T7."""
    fractions: tuple[float, float, float, float]
    """The share of the power after each stage: K1, K3, K5 and K7."""


class Hygov(Table):
    """Hydro turbine and governor."""

    model: Literal["HYGOV"] = "HYGOV"
    droop_pu: PositiveFloat
    temporary_droop_pu: PositiveFloat
    governor_s: PositiveFloat
    filter_s: PositiveFloat
    servo_s: PositiveFloat
    gate_speed_pu_s: PositiveFloat
    min_pu: float
    max_pu: float
    water_s: PositiveFloat
    turbine_gain: PositiveFloat
    damping_pu: float
    no_load_flow_pu: NonNegativeFloat


Governor = Annotated[Tgov1 | Ieeeg1 | Hygov, Field(discriminator="model")]


class Unit(Table):
    """What machines and converters share."""

    bus: PositiveInt
    id: Label = "1"
    """Tells the units of one bus apart."""
    rating_mva: PositiveFloat
    p_mw: float = 0.0
    """Dispatch at the bus; the power flow sets it at the slack bus."""
    q_mvar: float = 0.0
    """Used at a pq bus; elsewhere the power flow sets it."""


class Machine(Unit):
    """A synchronous machine. GENSAL does not use xq1 and tq01; GENCLS uses only xd2 of the reactances."""

    model: Literal["GENROU", "GENSAL", "GENCLS"] = "GENROU"
    inertia_s: PositiveFloat = 4.0
    """H."""
    damping_pu: NonNegativeFloat = 0.0
    ra_pu: NonNegativeFloat = 0.003
    xl_pu: NonNegativeFloat = 0.15
    xd_pu: PositiveFloat = 1.8
    xq_pu: PositiveFloat = 1.7
    xd1_pu: PositiveFloat = 0.3
    xq1_pu: PositiveFloat = 0.55
    xd2_pu: PositiveFloat = 0.25
    """Subtransient reactance of both axes."""
    td01_s: PositiveFloat = 8.0
    tq01_s: PositiveFloat = 0.4
    td02_s: PositiveFloat = 0.03
    tq02_s: PositiveFloat = 0.05
    saturation_10: NonNegativeFloat = 0.0
    """S(1.0)."""
    saturation_12: NonNegativeFloat = 0.0
    """S(1.2)."""
    exciter: Sexs | None = None
    stabilizer: Stabilizer | None = None
    governor: Governor | None = None

    @property
    def name(self) -> str:
        return f"G{self.bus}{_suffix(self.id)}"


class Converter(Unit):
    """A grid-forming converter with a battery."""

    outer_loop: Literal["droop", "vsm"] = "droop"
    droop_pu: PositiveFloat = 0.06
    power_filter_rad_s: PositiveFloat = 3.14
    """With the droop, sets the converter's inertia 2H = 1/(droop × filter), for either outer loop."""
    q_droop_pu: NonNegativeFloat = 0.01
    q_filter_rad_s: PositiveFloat = 31.4
    rf_pu: NonNegativeFloat = 0.003
    lf_pu: PositiveFloat = 0.08
    cf_pu: PositiveFloat = 0.074
    rt_pu: NonNegativeFloat = 0.01
    lt_pu: PositiveFloat = 0.15
    voltage_kp: PositiveFloat = 0.59
    voltage_ki: PositiveFloat = 736.0
    voltage_feedforward: Fraction = 0.0
    current_kp: PositiveFloat = 1.27
    current_ki: PositiveFloat = 14.3
    current_feedforward: Fraction = 0.0
    virtual_r_pu: NonNegativeFloat = 0.0
    virtual_l_pu: NonNegativeFloat = 0.0
    active_damping_gain: NonNegativeFloat = 0.0
    active_damping_rad_s: PositiveFloat = 50.0
    dc_capacitance_pu: PositiveFloat = 30.0
    dc_conductance_pu: NonNegativeFloat = 0.005
    dc_kp: PositiveFloat = 10.0
    dc_ki: PositiveFloat = 200.0
    dc_feedforward: Fraction = 1.0
    energy_mwh: PositiveFloat = 10.0
    soc: Fraction = 0.5
    """State of charge at the start."""
    min_soc: Fraction = 0.0
    max_soc: Fraction = 1.0
    min_power_pu: float = 0.0
    max_power_pu: float = 1.0

    @property
    def name(self) -> str:
        return f"C{self.bus}{_suffix(self.id)}"

    @property
    def inertia_s(self) -> float:
        """H, on the converter's rating."""
        return 0.5 / (self.droop_pu * self.power_filter_rad_s)


class Loads(Table):
    """How every load follows voltage and frequency. Reactive load is a constant impedance."""

    impedance_share: Fraction = 0.5
    """The part of active load that is a constant impedance; the rest recovers to constant power."""
    recovery_s: PositiveFloat = 0.05
    frequency_gain_pu: NonNegativeFloat = 0.0
    """Relative change of active load for a relative change of frequency."""


class Agc(Table):
    """Secondary control: integrates the frequency error onto the governors, shared by rating."""

    time_s: PositiveFloat | None = None
    """Time constant with which the frequency returns to nominal; without it there is no secondary control."""


class Case(Table):
    """A whole grid, with only what is in service."""

    name: str
    description: str = ""
    frequency_hz: PositiveFloat = 50.0
    base_mva: PositiveFloat = 100.0
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...] = ()
    machines: tuple[Machine, ...] = ()
    converters: tuple[Converter, ...] = ()
    infinite_bus: PositiveInt | None = None
    """A slack bus whose voltage and frequency never move."""
    loads: Loads = Loads()
    agc: Agc = Agc()
    sources: dict[str, str] = {}
    """Where each group of parameters comes from; a text begins with 'assumed' or 'calibrated' where that is so."""

    @property
    def units(self) -> tuple[Machine | Converter, ...]:
        return self.machines + self.converters
