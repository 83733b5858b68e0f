"""Topic names. All are absolute, so a node's namespace never changes what it talks to."""

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Rover
from ffcbf_core.fleet.autopilot import AutopilotSettings

MAP_FRAME = "map"  # ENU, metres
BODY_FRAME = "base_link"  # x forward, y left

POSES = "/vicon/poses"  # sensor_msgs/MultiDOFJointState
DIAGNOSTICS = "/diagnostics"  # diagnostic_msgs/DiagnosticArray
OPERATOR = "/ffcbf/operator"  # std_msgs/String: a `Request`
STOPPED = "/ffcbf/stopped"  # std_msgs/Bool, latched: whether the bridge holds a stop
PING = "/ffcbf/ping"  # std_msgs/String: a controller's `Ping`, which the bridge answers
FAULTS = "/ffcbf/simulator/faults"  # std_msgs/String: a fault for the simulator to act out


def cmd_vel(rover: str) -> str:
    """geometry_msgs/TwistStamped, from the controller."""
    return f"/{rover}/cmd_vel"


def nominal(rover: str) -> str:
    """geometry_msgs/TwistStamped, from an external driver to the controller."""
    return f"/{rover}/cmd_vel_nominal"


def nominal_unstamped(rover: str) -> str:
    """geometry_msgs/Twist, likewise."""
    return f"/{rover}/cmd_vel_nominal_unstamped"


def echo(rover: str) -> str:
    """std_msgs/String: the bridge's `Echo` of that rover's ping."""
    return f"/{rover}/ffcbf/echo"


def autopilot_state(rover: str) -> str:
    """std_msgs/String: the state of the autopilot node, with each of its reports."""
    return f"/{rover}/ffcbf/autopilot"


def goal(rover: str) -> str:
    """geometry_msgs/PoseStamped, to the controller."""
    return f"/{rover}/goal_pose"


def decision(rover: str) -> str:
    """std_msgs/String: the journal's entry for each tick."""
    return f"/{rover}/ffcbf/decision"


def info(rover: str) -> str:
    """std_msgs/String, latched: the journal's header."""
    return f"/{rover}/ffcbf/info"


OF_A_ROVER = (cmd_vel, nominal, nominal_unstamped, echo, autopilot_state, goal, decision, info)


def mavros(rover: Rover, name: str = "", prefix: str = "") -> str:
    """The MAVROS topic or service `name`. A `prefix` overrides the fleet file's."""
    try:
        settings = (
            AutopilotSettings(mavros_prefix=prefix.rstrip("/")) if prefix else rover.autopilot
        )
    except ValueError:
        raise InputError(f"mavros_prefix {prefix!r} is no ROS namespace") from None
    prefix = settings.mavros_prefix
    root = prefix if prefix.startswith("/") else f"/{rover.name}/{prefix}"
    return f"{root}/{name}".rstrip("/")


def odometry(rover: Rover, prefix: str = "") -> str:
    """nav_msgs/Odometry, from the rover's EKF."""
    return mavros(rover, "local_position/odom", prefix)
