"""The fleet file, as validated and immutable objects. Units are SI."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from ffcbf_core.fleet.autopilot import AutopilotSettings
from ffcbf_core.fleet.fields import (
    Coordinate,
    Label,
    NonNegative,
    Number,
    Point,
    Pose,
    Positive,
    Section,
)
from ffcbf_core.fleet.vicon import Tracked, ViconSettings

FORMAT_VERSION = 1
MAX_ROVERS = 5000
MAX_WAYPOINTS = 1000
MAX_DELAY = 0.5  # s; sets how many past commands a controller remembers

Delay = Annotated[Number, Field(ge=0, le=MAX_DELAY)]
Lag = Annotated[Number, Field(ge=0, le=2)]
Limit = Annotated[Number, Field(ge=0.01, le=100)]
Rate = Annotated[Number, Field(ge=5, le=200)]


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
    autopilot: AutopilotSettings = AutopilotSettings()


class Rover(RoverSettings, Tracked):
    """One rover, with the shared settings filled in."""

    start: Pose
    waypoints: tuple[Point, ...] = Field(min_length=1, max_length=MAX_WAYPOINTS)

    @property
    def goal(self) -> Point:
        return self.waypoints[-1]

    @model_validator(mode="after")
    def _limits_agree(self) -> "Rover":
        if self.cruise_speed > self.max_speed:
            if "cruise_speed" in self.model_fields_set:
                raise ValueError(
                    f"cruise_speed {self.cruise_speed:g} is above max_speed {self.max_speed:g}"
                )
            object.__setattr__(self, "cruise_speed", self.max_speed)
        if self.lane_half_width is not None and self.lane_half_width < self.radius + 0.1 - 1e-9:
            raise ValueError(
                f"lane_half_width {self.lane_half_width:g} leaves no room to steer: "
                f"it must be at least radius + 0.1 = {self.radius + 0.1:g}"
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

    preset: Literal["guarded", "paper"] = "guarded"
    barrier: Annotated[Literal["rff", "ff", "0", "none"], BeforeValidator(str)] = "rff"
    solver: Literal["daqp", "osqp"] = "daqp"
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
    odometry_rate: Rate = 30.0
    odometry_noise: NonNegative = 0.01
    slowdown: Annotated[Number, Field(ge=-0.75, le=0.75)] = 0.0  # 0.25: a quarter slower than told
    # Whether the acceleration limits act on the wheels, or on the setpoint before the lag, as
    # in PX4. The second takes longer to stop.
    limits_on: Literal["wheels", "setpoint"] = "wheels"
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


def _overlay(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {key: _overlay(shared.get(key), value) for key, value in own.items()}
