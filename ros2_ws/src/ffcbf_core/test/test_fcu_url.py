import random

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.fcu_url import Endpoint, Medium, parse_fcu_url

BY_PATH = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0"
URLS = {
    "/dev/ttyACM0": Endpoint(Medium.SERIAL, "/dev/ttyACM0", 57600),
    "/dev/ttyACM0:921600": Endpoint(Medium.SERIAL, "/dev/ttyACM0", 921600),
    "/dev/ttyACM0,115200": Endpoint(Medium.SERIAL, "/dev/ttyACM0", 115200),
    BY_PATH: Endpoint(Medium.SERIAL, BY_PATH, 57600),
    "serial:///dev/ttyS1:9600?ids=1,240": Endpoint(Medium.SERIAL, "/dev/ttyS1", 9600, ids=(1, 240)),
    "serial-hwfc:///dev/ttyS1": Endpoint(Medium.SERIAL, "/dev/ttyS1", 57600, flow_control=True),
    "udp://@": Endpoint(Medium.UDP, local=("0.0.0.0", 14555)),
    "udp://:14540@": Endpoint(Medium.UDP, local=("0.0.0.0", 14540)),
    "udp://:14540@fcu": Endpoint(Medium.UDP, local=("0.0.0.0", 14540), remote=("fcu", 14550)),
    "udp://a:1@b.c:2/?ids=3,4": Endpoint(Medium.UDP, local=("a", 1), remote=("b.c", 2), ids=(3, 4)),
    "tcp://": Endpoint(Medium.TCP, remote=("localhost", 5760)),
    "tcp-l://:5770": Endpoint(Medium.TCP_SERVER, local=("0.0.0.0", 5770)),
    "udpin:a:1": Endpoint(Medium.UDP, local=("a", 1)),
    "udpout:a:1": Endpoint(Medium.UDP, local=("0.0.0.0", 0), remote=("a", 1)),
    "tcp:a:1": Endpoint(Medium.TCP, remote=("a", 1)),
}


def rover_with(**autopilot):
    entry = {"name": "r", "start": [0, 0, 0], "waypoints": [[1, 0]], "autopilot": autopilot}
    return build_fleet({"version": 1, "rovers": [entry]}).rovers[0]


@pytest.mark.parametrize("url", URLS)
def test_mavros_and_pymavlink_forms_are_read(url):
    assert parse_fcu_url(url) == URLS[url]


@pytest.mark.parametrize(
    "url", ["ttyACM0", "/dev/ttyS0:96", "udp://:1", "udp://:70000@", "udp-b://@", "tcp://a?ids=0,1"]
)
def test_a_bad_one_is_refused_by_the_fleet_file_unless_it_is_for_mavros(url):
    assert rover_with(fcu_url=url).autopilot.link == "mavros"
    with pytest.raises(InputError, match=r"fcu_url.*Write it like"):
        rover_with(fcu_url=url, link="MAVLink")


def test_a_garbled_one_is_read_or_refused_in_plain_words():
    draw, refusals = random.Random(0), []
    for _ in range(3000):
        url = list(draw.choice(list(URLS)))
        url[draw.randrange(len(url))] = draw.choice([*":/@?,.={}9\0 é", ""])
        try:
            parse_fcu_url("".join(url))
        except ValueError as error:
            refusals.append(str(error))
    assert len(refusals) > 1000
    assert all(refusal.startswith("cannot read") for refusal in refusals)
