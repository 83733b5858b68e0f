"""Print the `setup.sh` of the environment that runs this: the one file that a shell sources."""

import os
import shlex
import sys
import sysconfig
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[1] / "ros2_ws" / "src"


def prepend(variable: str, *folders: str | Path) -> str:
    """A line that puts `folders` first, and changes nothing when it is sourced again."""
    entry = shlex.quote(os.pathsep.join(map(str, folders)))
    return (
        f'case ":${{{variable}:-}}:" in *:{entry}:*) ;; '
        f'*) export {variable}={entry}"${{{variable}:+:${variable}}}" ;; esac'
    )


def ros_setup() -> Path | None:
    """The setup file of the sourced installation that holds rclpy."""
    for prefix in map(Path, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (prefix / "share" / "rclpy").is_dir():
            # A workspace that was built without --merge-install has it one folder up.
            files = (folder / "setup.sh" for folder in (prefix, prefix.parent))
            return next(filter(Path.is_file, files), None)
    return None


def script(beside_ros: bool) -> list[str]:
    activate = f". {shlex.quote(str(Path(sys.prefix, 'bin', 'activate')))}"
    if not beside_ros:
        return [activate]
    setup = ros_setup()
    return [
        *([f'[ -n "${{ROS_DISTRO:-}}" ] || . {shlex.quote(str(setup))}'] if setup else []),
        activate,
        "# `ros2 launch` needs both: it runs the launch files in the system's Python.",
        prepend("AMENT_PREFIX_PATH", sys.prefix),
        prepend("PYTHONPATH", *sorted(SOURCES.glob("ffcbf_*")), sysconfig.get_path("purelib")),
    ]


if __name__ == "__main__":
    print("# Written by make. Source it.", *script("--beside-ros" in sys.argv), sep="\n")
