"""Every campaign that the manual reports, by table. A seed that a change was tuned on must be replaced here."""

from dataclasses import dataclass
from enum import Enum, auto

# The build step copies this example beside the program.
TILTED_MID360 = "mid360-tilted.toml"


class Kind(Enum):
    LEGS = auto()
    SEARCHES = auto()
    FOREST = auto()


@dataclass(frozen=True)
class Campaign:
    name: str
    label: str
    seed: int
    flights: int
    # These go to `hedgehop campaign`. A forest has none.
    flags: str = ""
    # A campaign that goes beyond the guard's assumptions, or turns a layer off, is expected to fail.
    must_pass: bool = True


@dataclass(frozen=True)
class Forest(Campaign):
    world: str = ""
    goal_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    speed_mps: float = 0.0


@dataclass(frozen=True)
class Table:
    name: str
    page: str
    kind: Kind
    campaigns: list[Campaign]


def multirotor(vehicle: str, sensor: str, speed: str) -> str:
    return f"--vehicle {vehicle} --sensor {sensor} --speed {speed} --dynamics rigid-body"


ARDUPILOT_MID360 = multirotor("ardupilot-quad", TILTED_MID360, "4-6")
ARDUPILOT_VLP16 = multirotor("ardupilot-quad", "vlp16", "4-6")
QUAD_MID360 = multirotor("quad", TILTED_MID360, "5-9")
QUAD_SPINNING = multirotor("quad", "spinning", "8-13")
RACER_MID360 = multirotor("racer", TILTED_MID360, "5-9")
INDOOR = multirotor("racer", TILTED_MID360, "2-5") + " --family indoor"
LEVEL_WIRES = " --family level-wires"
# A campaign of searches would choose the helicopter's planner, where a config's default is this one.
SEARCH = " --planner laplace"
LOW_WIRES = " --family low-wires" + SEARCH
MIGHTY_GOAL_M = (305.0, 0.0, 3.0)
SANDO_GOAL_M = (105.0, 0.0, 2.0)

TABLES = [
    Table("legs", "campaigns.md", Kind.LEGS, [
        Campaign("legs-mid360", "`ardupilot-quad`, Mid-360", 270124, 1000, ARDUPILOT_MID360),
        Campaign("legs-vlp16", "`ardupilot-quad`, `vlp16`", 270102, 300, ARDUPILOT_VLP16),
        Campaign("legs-spinning", "`quad`, `spinning`", 270103, 300, QUAD_SPINNING),
        Campaign("legs-rmax", "`rmax`, `fibertek`", 270104, 300),
        Campaign("legs-faults", "`ardupilot-quad`, Mid-360, with faults", 270105, 200, ARDUPILOT_MID360 + " --faults"),
        Campaign("legs-rmax-faults", "`rmax`, `fibertek`, with faults", 270165, 100, "--faults"),
    ]),
    Table("layers", "campaigns.md", Kind.LEGS, [
        Campaign("layers-all", "`all`", 270106, 36),
        Campaign("layers-planner", "`planner`: no Dodger", 270106, 36, "--layers planner", must_pass=False),
        Campaign("layers-dodger", "`dodger`: no planner", 270106, 36, "--layers dodger", must_pass=False),
        Campaign("layers-no-guard", "`no-guard`", 270106, 36, "--layers no-guard", must_pass=False),
    ]),
    Table("severity", "campaigns.md", Kind.LEGS, [
        Campaign("severity-wires", "Level wires", 270107, 101, QUAD_MID360 + LEVEL_WIRES + " --severity 3", False),
        Campaign("severity-legs", "The six outdoor families", 270108, 36, QUAD_MID360 + " --severity 3", False),
    ]),
    Table("level-wires", "envelope.md", Kind.LEGS, [
        Campaign("level-wires-mid360", "`ardupilot-quad`, Mid-360", 270109, 303, ARDUPILOT_MID360 + LEVEL_WIRES),
        Campaign("level-wires-vlp16", "`ardupilot-quad`, `vlp16`", 270110, 303, ARDUPILOT_VLP16 + LEVEL_WIRES),
        Campaign("level-wires-quad", "`quad`, Mid-360", 270111, 202, QUAD_MID360 + LEVEL_WIRES),
        Campaign("level-wires-spinning", "`quad`, `spinning`", 270112, 202, QUAD_SPINNING + LEVEL_WIRES),
        Campaign("level-wires-racer", "`racer`, Mid-360", 270113, 101, RACER_MID360 + LEVEL_WIRES),
    ]),
    Table("low-wires", "envelope.md", Kind.SEARCHES, [
        Campaign("low-wires-mid360", "`ardupilot-quad`, Mid-360", 270261, 40, ARDUPILOT_MID360 + LOW_WIRES),
        Campaign("low-wires-vlp16", "`ardupilot-quad`, `vlp16`", 270162, 40, ARDUPILOT_VLP16 + LOW_WIRES),
        Campaign("low-wires-spinning", "`quad`, `spinning`", 270163, 40, QUAD_SPINNING + LOW_WIRES),
    ]),
    Table("searches", "missions.md", Kind.SEARCHES, [
        Campaign("searches-mid360", "`ardupilot-quad`, Mid-360", 270364, 100, ARDUPILOT_MID360 + SEARCH),
        Campaign("searches-little-bird", "`little-bird`, `riegl`", 270366, 100),
        Campaign("searches-lawnmower", "The same, beside a lawnmower", 270222, 24, "--lawnmower"),
    ]),
    Table("indoor", "tight-spaces.md", Kind.LEGS, [
        Campaign("indoor-racer", "`racer`, Mid-360", 270218, 200, INDOOR),
    ]),
    Table("forests", "tight-spaces.md", Kind.FOREST, [
        Forest("forest-mighty", "MIGHTY's, at 4 m/s", 270130, 10,
               world="mighty_hard", goal_m=MIGHTY_GOAL_M, speed_mps=4.0),
        Forest("forest-mighty-fast", "MIGHTY's, at 10 m/s", 270140, 10,
               world="mighty_hard", goal_m=MIGHTY_GOAL_M, speed_mps=10.0),
        Forest("forest-sando", "SANDO's, at 5 m/s", 270150, 10,
               world="sando_hard", goal_m=SANDO_GOAL_M, speed_mps=5.0),
    ]),
    Table("planners", "planners.md", Kind.LEGS, [
        Campaign(f"planner-{planner}", f"`{planner}`", 270120, 36, f"--planner {planner}")
        for planner in ("laplace", "grid", "roadmap", "objective")
    ]),
]  # fmt: skip
