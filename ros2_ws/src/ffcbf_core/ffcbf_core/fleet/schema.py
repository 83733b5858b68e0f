"""The fleet file, as validated and immutable objects. Units are SI."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from ffcbf_core.fleet.autopilot import AutopilotSettings
from ffcbf_core.fleet.fields import (
    DERIVED,
    AnyCase,
    Coordinate,
    Label,
    NonNegative,
    Number,
    Point,
    Pose,
    Positive,
    Section,
)
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_core.fleet.problem import quoted
from ffcbf_core.fleet.vicon import Tracked, ViconSettings

FORMAT_VERSION = 1
MAX_ROVERS = 5000
MAX_WAYPOINTS = 1000
MAX_LAPS = 1_000_000
MAX_DELAY = 0.5  # s; sets how many past commands a controller remembers

Delay = Annotated[Number, Field(ge=0, le=MAX_DELAY)]
Lag = Annotated[Number, Field(ge=0, le=2)]
Limit = Annotated[Number, Field(ge=0.01, le=100)]
Gain = Annotated[Number, Field(ge=0.5, le=1.5)]
Rate = Annotated[Number, Field(ge=5, le=200)]


def _laps(given: Any) -> int | str:
    text = str(given).strip().lower()
    if text == "forever":
        return text
    try:
        if (count := float(text)).is_integer() and 1 <= count <= MAX_LAPS:
            return int(count)
    except ValueError:
        pass
    raise ValueError(
        f"expected `forever` or a whole number from 1 to {MAX_LAPS}, got {quoted(given)}"
    )


def _barrier(given: Any) -> Any:
    """The built-in barriers are read in any letter case. Another package's name is its own."""
    name = str(given).strip() if isinstance(given, str | int) else given
    return name.lower() if str(name).lower() in ("rff", "ff", "none") and name else name


class RoverSettings(Section):
    """What rovers may share under `rover`, and each override in its own entry."""

    radius: Limit = 0.35
    max_speed: Limit = 1.0
    cruise_speed: Limit = 0.6
    max_accel: Limit = 1.0
    max_decel: Limit = 1.0  # braking that can be relied on
    max_turn_rate: Limit = 1.5
    command_delay: Delay = 0.1  # from publishing a command to the wheels acting on it
    speed_lag: Lag = 0.2  # first-order time constants of the on-board loops
    turn_lag: Lag = 0.15
    lane_half_width: Positive | None = None  # from the route to the lane's edge
    goal_tolerance: Annotated[Number, Field(ge=0.001, le=100)] | None = None  # see `tolerance`
    laps: Annotated[int | Literal["forever"], BeforeValidator(_laps)] = 1
    make_way: bool = True  # whether it leaves its goal for a while, to let another by
    driver: Annotated[Literal["route", "external"], AnyCase] = "route"
    autopilot: AutopilotSettings = AutopilotSettings()

    @property
    def scale(self) -> float:
        """By how much lengths that suit a full-size rover shrink for this one: 1 at most."""
        return min(1.0, self.radius / 0.25)

    @property
    def tolerance(self) -> float:
        """How near [m] to its goal it has arrived."""
        return self.goal_tolerance or 0.1 * self.scale


class Rover(RoverSettings, Tracked):
    """One rover, with the shared settings filled in."""

    start: Pose
    waypoints: tuple[Point, ...] = Field(min_length=1, max_length=MAX_WAYPOINTS)
    goal_yaw: Coordinate | None = None  # a file gives it as the last waypoint's third number
    enabled: bool = True

    @property
    def goal(self) -> Point:
        return self.waypoints[-1]

    @model_validator(mode="before")
    @classmethod
    def _read_the_route(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        route, start = data.get("waypoints"), data.get("start")
        if route in (None, [], ()) and str(data.get("driver")).strip().lower() == "external":
            return data | {"waypoints": [start[:2] if isinstance(start, list | tuple) else start]}
        if not isinstance(route, list | tuple) or not route:
            return data
        *before, last = route
        if isinstance(last, list | tuple) and len(last) == 3:
            return data | {"waypoints": [*before, last[:2]], "goal_yaw": last[2]}
        return data

    @model_validator(mode="after")
    def _limits_agree(self) -> "Rover":
        if self.cruise_speed > self.max_speed:
            if "cruise_speed" in self.model_fields_set:
                raise ValueError(
                    f"cruise_speed {self.cruise_speed:g} is above max_speed {self.max_speed:g}"
                )
            object.__setattr__(self, "cruise_speed", self.max_speed)
        room = 0.1 * self.scale
        if self.lane_half_width is not None and self.lane_half_width < self.radius + room - 1e-9:
            raise ValueError(
                f"lane_half_width {self.lane_half_width:g} leaves no room to steer: "
                f"it must be at least radius + {room:g} = {self.radius + room:g}"
            )
        return self


class Body(Tracked):
    """A tracked body that runs no controller: a person, a hand-driven rover, a box."""

    radius: Limit = 0.35
    max_speed: NonNegative = 1.0
    start: Pose | None = None  # these three only tell the simulator how to move it
    waypoints: tuple[Point, ...] = Field(default=(), max_length=MAX_WAYPOINTS)
    speed: NonNegative = 0.3


class Obstacle(Section):
    """Everything within `radius` of one point, of a line of two, or of a polygon of more."""

    name: Label
    points: tuple[Point, ...] = Field(min_length=1, max_length=100)
    radius: NonNegative = 0.0


class Arena(Section):
    """Four walls, as the least and greatest x and y."""

    x: tuple[Coordinate, Coordinate]
    y: tuple[Coordinate, Coordinate]

    def holds(self, x: float, y: float) -> bool:
        return self.x[0] < x < self.x[1] and self.y[0] < y < self.y[1]


class Crossing(Section):
    """A disc where lanes meet. Rovers in lanes wait outside it until they can drive through."""

    centre: Point
    radius: Positive


class ControllerSettings(Section):
    """The control law, and what it may assume of poses and rovers."""

    preset: Annotated[Literal["guarded", "paper"], AnyCase] = "guarded"
    barrier: Annotated[Label, BeforeValidator(_barrier)] = "rff"  # built in, or a plug-in's
    solver: Annotated[Literal["daqp", "osqp"], AnyCase] = "daqp"
    pose_latency: Delay = 0.04  # from the cameras to the controller, at most
    pose_error: Annotated[Number, Field(ge=0, le=0.5)] = 0.01
    yaw_error: Annotated[Number, Field(ge=0, le=0.5)] = 0.03
    plant_margin: Annotated[Number, Field(ge=0, le=0.75)] = 0.25  # how much slower rovers may be


class SimulationSettings(Section):
    """The simulated plant and sensors. Controllers never read these."""

    pose_rate: Rate = 50.0
    pose_latency: Delay = 0.02
    pose_noise: NonNegative = 0.002  # standard deviations
    yaw_noise: NonNegative = 0.005
    frame_loss: Annotated[Number, Field(ge=0, le=0.95)] = 0.0  # share that each rover misses
    heading_error: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.0  # rad, of every rigid body
    odometry_rate: Rate = 30.0
    odometry_noise: NonNegative = 0.01
    odometry_scale: Gain = 1.0  # odometry's speed and turn rate over the truth
    speed_gain: Gain = 1.0  # the steady speed and turn rate over the command
    slowdown: Annotated[Number, Field(ge=-0.75, le=0.75)] = 0.0  # 0.25: a quarter slower than told
    # Whether the acceleration limits act on the wheels, or on the setpoint before the lag, as
    # in PX4. The second takes longer to stop.
    limits_on: Annotated[Literal["wheels", "setpoint"], AnyCase] = "wheels"
    time_limit: Positive = 180.0


class Fleet(Section):
    """A whole fleet file."""

    version: Literal[1]
    rover: RoverSettings = RoverSettings()
    controller: ControllerSettings = ControllerSettings()
    simulation: SimulationSettings = SimulationSettings()
    vicon: ViconSettings = ViconSettings()
    rovers: tuple[Rover, ...] = Field(min_length=1, max_length=MAX_ROVERS, fail_fast=True)
    bodies: tuple[Body, ...] = Field(default=(), max_length=100)
    obstacles: tuple[Obstacle, ...] = Field(default=(), max_length=200)
    arena: Arena | None = None
    crossings: tuple[Crossing, ...] = Field(default=(), max_length=100)
    map: FloorMap | None = None
    disabled: Annotated[tuple[Rover, ...], DERIVED] = ()  # those with `enabled: false`

    @property
    def tracked(self) -> tuple[Rover | Body, ...]:
        """Rovers, then bodies. Arrays of poses follow this order everywhere."""
        return self.rovers + self.bodies

    @model_validator(mode="before")
    @classmethod
    def _share_settings(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        shared, rovers = data.get("rover"), data.get("rovers")
        if not isinstance(shared, dict) or not isinstance(rovers, list | tuple):
            return data
        return {**data, "rovers": [_overlay(shared, own) for own in rovers]}

    @model_validator(mode="after")
    def _set_the_disabled_aside(self, info: ValidationInfo) -> "Fleet":
        # The loader first checks the rovers as written, for its messages count as the file does.
        if not (info.context or {}).get("as_written"):
            self.__dict__.update(self.split_rovers())
        return self

    def split_rovers(self) -> dict[str, tuple[Rover, ...]]:
        """The fields `rovers` and `disabled`, with each rover where it belongs."""
        everyone = self.rovers + self.disabled
        return {
            "rovers": tuple(rover for rover in everyone if rover.enabled),
            "disabled": tuple(rover for rover in everyone if not rover.enabled),
        }

    @model_serializer(mode="wrap")
    def _list_the_disabled_last(self, plain: SerializerFunctionWrapHandler) -> Any:
        data = plain(self)
        if (disabled := data.pop("disabled", None)) and "rovers" in data:
            data["rovers"] += disabled
        return data


def _overlay(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {key: _overlay(shared.get(key), value) for key, value in own.items()}
