"""`ffcbf calibrate` against real nodes. The whole of it runs in the test of a lab day."""

import subprocess
import sys

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_tools.cli import main

FLEET = "version: 1\nrovers: [{name: a, start: [1, 1, 0], waypoints: [[3, 1]]}]\n"


def test_bad_options_are_refused_before_it_joins_the_network(capsys):
    for options, cause in (
        (["--rover", "dog"], "no rover is called 'dog'"),
        (["--rover", "rover1", "--reach", "nan"], "--reach must be"),
        (["--rover", "rover1", "--write"], "shipped fleet"),
    ):
        assert main(["calibrate", "hardware", *options]) == 2
        assert cause in capsys.readouterr().err


def test_it_asks_first_and_obeys_the_stop(graph, tmp_path):
    from geometry_msgs.msg import TwistStamped
    from std_msgs.msg import String

    fleet = tmp_path / "fleet.yaml"
    fleet.write_text(FLEET)
    graph.start(*nodes.simulation(fleet, ["a"], udp_port=free_udp_port()))
    sent = graph.listen(TwistStamped, topics.cmd_vel("a"))
    graph.report("controller", "a")
    command = [sys.executable, "-m", "ffcbf_tools", "calibrate", str(fleet), "--rover", "a"]
    declined = subprocess.run(
        command, input="n\n", capture_output=True, text=True, env=graph.environment, check=False
    )
    assert (declined.returncode, "Nothing moved" in declined.stdout) == (1, True)
    assert graph.report("controller", "a").values["permit"] == "idle"

    graph.supervisor.run("calibrate", [*command, "--yes", "--write"])
    graph.wait(lambda: sent and sent[-1][1].twist.angular.z, "the first turn")
    graph.publish(topics.OPERATOR, String(data="stop"), subscribers=3)
    stopped = graph.finish("calibrate")
    assert (stopped.returncode, "signal `stop`" in stopped.stdout) == (1, True), stopped.stdout
    assert (sent[-1][1].twist.angular.z, fleet.read_text()) == (0, FLEET)
