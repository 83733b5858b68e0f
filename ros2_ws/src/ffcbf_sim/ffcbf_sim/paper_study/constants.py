"""The study's numbers: those that the paper states, those that it omits, and its results."""

from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from ffcbf_core.method.centralized import CarSettings

SCENARIOS = ("straight", "left_turn")
CARS = ("south", "east", "north", "west")  # where each comes from; the first is the one to turn

# Stated in the paper, as are the first five of CarSettings.
STEP = 0.01  # s
START_DISTANCE, DISTANCE_SPREAD = 12.0, 5.0  # m
START_SPEED, SPEED_SPREAD = 6.0, 3.0  # m/s
DEADLOCK_TIME = 3.0  # s

# Not stated; as in the authors' code.
LANE_WIDTH = 3.0  # m; the intersection reaches this far from its middle
TIME_LIMIT = 20.0  # s
STOPPED = 0.05  # m/s
WAYPOINT_REACH = 0.25  # m
WAYPOINT_TIME = 0.75  # s; a waiting reference asks for the speed that closes the gap in this time
CRUISE_WEIGHTS = (1.0, 1.0)  # LQR's Q on position and on velocity, for R = I
TURN_WEIGHTS = (50.0, 25.0)

# Below this the wheel is held: the LQR law divides by the speed, and steps of STEP make it chatter.
STEERING_SPEED = 0.1  # m/s

_CAR = CarSettings()
_Speed = Annotated[float, Field(gt=0.0, le=_CAR.max_speed)]  # m/s


class Choices(BaseModel):
    """The unstated constants on which the results depend most, so a user may vary them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    waypoints: bool = True  # whether the reference waits for its car at each waypoint
    cruise_speed: _Speed = START_SPEED  # straight on, and after the turn
    approach_speed: _Speed = 7.5  # of the turning car, up to its first waypoint
    turn_speed: _Speed = 1.0  # from there to the end of the arc
    turn_radius: float = Field(default=1.5, ge=1.0, le=1.5 * LANE_WIDTH)  # m
    speed_gain: float = Field(default=_CAR.speed_gain, ge=1.0, le=1.0 / STEP)  # 1/s
    margin: float = Field(default=_CAR.margin, ge=0.0, le=0.25)  # m


class Published(NamedTuple):
    success: float
    feasible: float
    deadlock: float
    unsafe: float
    avg_time: float


PUBLISHED = {  # Tables I and II
    ("straight", "0"): Published(0.653, 1.0, 0.347, 0.0, 5.67),
    ("straight", "ff"): Published(1.0, 1.0, 0.0, 0.0, 3.45),
    ("straight", "rff"): Published(1.0, 1.0, 0.0, 0.0, 3.21),
    ("left_turn", "0"): Published(0.689, 1.0, 0.311, 0.0, 7.75),
    ("left_turn", "ff"): Published(0.963, 0.963, 0.0, 0.0, 5.33),
    ("left_turn", "rff"): Published(1.0, 1.0, 0.0, 0.0, 4.91),
}
