"""`python -m ffcbf_controller.linger SECONDS COMMAND...` passes Ctrl-C on to a command late.

A launch tells all its processes to end at once, but the autopilot node can brake and disarm the
rover only while MAVROS is still there.
"""

import signal
import subprocess
import sys
from types import FrameType


def main(delay: float, command: list[str]) -> int:
    def wind_down(_number: int, _frame: FrameType | None) -> None:
        if signal.getitimer(signal.ITIMER_REAL)[0] == 0:
            signal.setitimer(signal.ITIMER_REAL, delay)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, wind_down)
    # In a session of its own, the terminal's Ctrl-C does not reach it.
    child = subprocess.Popen(command, start_new_session=True)
    signal.signal(signal.SIGALRM, lambda _number, _frame: child.terminate())
    status = child.wait()
    return 128 - status if status < 0 else status


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), sys.argv[2:]))
