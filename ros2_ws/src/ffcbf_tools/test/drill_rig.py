"""The live fleet that test_fault_drills.py puts through faults."""

import json
import math
import time

from mavros_msgs.msg import PositionTarget, State
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from ffcbf_core import load_fleet
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds

FLEET = """
version: 1
rovers:
  - {{name: first, start: [-0.9, 0, 0], waypoints: [[{reach}, 0]]}}
  - {{name: second, start: [0, -1.9, 1.57], waypoints: [[0, {reach}]]}}
"""
AT_REST = 0.03  # m/s


def stamp_of(message):
    return stamp_nanoseconds(message.header.stamp) / NANOSECONDS


class Watch:
    """What one rover's autopilot node sends, and what its firmware says."""

    def __init__(self, graph, rover, firmware):
        self._graph, self._rover, self._stop = graph, rover, make_encoder(rover, firmware).stop
        self.setpoints = graph.listen(PositionTarget, self.topic("setpoint_raw/local"))
        self.heartbeats = graph.listen(State, self.topic("state"))
        self._odometry = graph.listen(Odometry, topics.odometry(rover))

    def topic(self, name):
        return topics.mavros(self._rover, name)

    @property
    def position(self):
        return self._graph.wait(lambda: self._odometry)[-1][1].pose.pose.position

    @property
    def speed(self):
        """The mean of a few samples, which are noisy."""
        latest = self._graph.wait(lambda: self._odometry)[-4:]
        return sum(message.twist.twist.linear.x for _, message in latest) / len(latest)

    def is_stop(self, target):
        sent = target.coordinate_frame, target.velocity.x, target.velocity.y, target.yaw_rate
        return sent == self._stop

    def stops_since(self, moment):
        """The times of the unbroken run of stops that goes on now, from `moment`."""
        times = []
        for _, target in reversed(self.setpoints):
            if stamp_of(target) < moment or not self.is_stop(target):
                break
            times.append(stamp_of(target))
        return times

    def next_heartbeat(self):
        heard = len(self.heartbeats)
        return self._graph.wait(lambda: self.heartbeats[heard:], "a heartbeat")[-1][1]

    def says(self, role, text):
        def said():
            return text in self._graph.report(role, self._rover.name).message

        self._graph.wait(said, f"{self._rover.name}'s {role} to say {text!r}")


class Drill:
    def __init__(self, graph, folder, record_property):
        self.graph, self._path, self._record = graph, folder / "fleet.yaml", record_property

    def launch(self, firmware, *, reach=30.0, edit=lambda node: node):
        """`edit` may change each node, or give None to leave it out.

        Autopilots arm up to a heartbeat apart, so either rover may cross first. The goals are far
        off, lest the one that does is there before the fault strikes.
        """
        self._path.write_text(FLEET.format(reach=reach))
        self.fleet = load_fleet(self._path)
        plan = nodes.simulation(
            self._path, ["first", "second"], udp_port=free_udp_port(), firmware=firmware
        )
        self.nodes = {node.label: node for node in map(edit, plan) if node}
        self.first, self.second = (Watch(self.graph, r, firmware) for r in self.fleet.rovers)
        self._operator = self.graph.node.create_publisher(String, topics.OPERATOR, 10)
        self._faults = self.graph.node.create_publisher(String, topics.FAULTS, 10)
        self.graph.start(*self.nodes.values())

    def inject(self, **faults):
        self.graph.wait(self._faults.get_subscription_count, "the simulator")
        self._faults.publish(String(data=json.dumps(faults)))

    def prepare(self, **faults):
        """Inject faults, and wait until they are in force."""
        self.graph.report("simulator")
        self.inject(**faults)
        self.graph.wait(lambda: json.loads(self.simulator("faults")) == faults, "the faults")

    def reports(self):
        pairs = (label.split("/") for label in self.nodes if "/" in label)
        return [self.graph.report(role, rover) for rover, role in pairs]

    def signal(self, signal):
        """Repeat it until every rover's nodes have it, as the operator's commands do."""
        request, deadline = Request.fresh(signal), time.monotonic() + 60
        while any(report.values["token"] != request.token for report in self.reports()):
            assert time.monotonic() < deadline, f"not all heard {request}"
            self._operator.publish(String(data=str(request)))
            self.graph.spin(0.05)

    def start(self):
        def ready():
            values = [pair for report in self.reports() for pair in report.values.items()]
            return all(float(age) < 1.5 for key, age in values if key.endswith("_age"))

        self.graph.wait(ready, "every node to get all its data")
        self.signal(Signal.START)

    def mid_crossing(self):
        """Start, and give the time once `first` is under way towards the crossing."""
        self.start()

        def under_way():
            at, start = self.first.position, self.fleet.rovers[0].start
            moving = math.dist((at.x, at.y), start[:2]) > 0.3 and self.first.speed > 0.2
            return moving and not self.first.is_stop(self.first.setpoints[-1][1])

        self.graph.wait(under_way, "first to near the crossing")
        return time.time()

    def halts(self, rover, fault_time, speed=None):
        """It comes to rest under stop commands, short of its goal."""

        def halted():
            at_rest = (speed() if speed else rover.speed) < AT_REST
            return at_rest and len(rover.stops_since(fault_time)) > 10

        self.graph.wait(halted, "the rover to halt")
        if rover is self.first:
            self._record("stop_latency", rover.stops_since(fault_time)[-1] - fault_time)
        assert self.simulator("arrived") == "0"

    def ends_safely(self):
        """`second` gets clear of `first` or comes to rest, and nothing has touched."""

        def settled():
            beyond = self.second.position.y > self.first.position.y
            return beyond or float(self.simulator("fastest")) < AT_REST

        self.graph.wait(settled, "second to pass or stop")
        self.graph.reports["simulator", ""].clear()
        assert self.simulator("contact") == "False"

    def arrive(self):
        self.graph.wait(lambda: self.simulator("arrived") == "2", "both rovers to arrive")
        assert self.simulator("contact") == "False"

    def simulator(self, key):
        return self.graph.report("simulator").values[key]
