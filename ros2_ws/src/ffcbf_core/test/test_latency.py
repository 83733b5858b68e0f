"""The age of a frame, from stamps on a clock that is not the receiver's."""

import math
import random

import pytest

from ffcbf_core.graph.latency import PoseAge

FRAME = 0.02  # s


def stream(delay, clock, *, seconds=10.0, ping=None, ages=None):
    """(arrival, true age, measured age) of frames through a queue that keeps their order.

    `delay` and `clock` are functions of when a frame is sent, and `ping` is its way to the bridge.
    """
    ages, events, arrival = ages or PoseAge(), [], 0.0
    for number in range(round(seconds / FRAME)):
        sent = number * FRAME
        arrival = max(arrival + 1e-6, sent + delay(sent))
        events.append((arrival, sent, False))
        if ping is not None and number % 10 == 0:
            events.append((arrival, sent, True))
    rows = []
    for t, sent, is_echo in events:
        if is_echo:
            ages.round_trip(sent - ping, clock(sent), t)
        else:
            rows.append((t, t - sent, ages.measure(t, clock(sent))))
    return rows


def after(moment, rows):
    return [(true, measured) for t, true, measured in rows if t > moment]


@pytest.mark.parametrize("offset", [5.0, 3600.0, 1.8e9])
def test_a_rise_in_delay_shows_at_once_on_any_clock(offset):
    rows = stream(lambda t: 0.003 if t < 2 else 0.5, lambda t: t + offset)
    assert all(abs(measured - true) < 0.01 for true, measured in after(0.0, rows))
    assert rows[-1][2] > 0.49


def test_a_steady_delay_shows_only_by_the_round_trip():
    alone, pinged = (stream(lambda t: 0.4, lambda t: t + 77, ping=p) for p in (None, 0.002))
    assert alone[-1][2] == pytest.approx(0.0, abs=1e-6)
    assert all(0.4 <= measured < 0.405 for _, measured in after(0.41, pinged))


@pytest.mark.parametrize("seed", range(20))
def test_with_a_bridge_no_frame_seems_newer_than_it_is(seed):
    rng = random.Random(seed)
    offset, drift, ping = rng.uniform(1, 2e9), rng.uniform(-3e-4, 3e-4), rng.uniform(0, 0.02)
    steady, swell = rng.uniform(0, 0.5), rng.uniform(0, 0.4)
    rows = stream(
        lambda t: steady + swell * math.sin(t) ** 2 + rng.expovariate(100),
        lambda t: offset + t * (1 + drift),
        ping=ping,
    )
    errors = [measured - true for true, measured in after(1.0, rows)]
    assert min(errors) > -1e-3
    assert max(errors) < ping + 0.005


@pytest.mark.parametrize("ping", [None, 0.001])
@pytest.mark.parametrize("step", [-3600.0, -2.0, 0.1, 2.0, 3600.0])
def test_a_clock_that_steps_is_no_delay(step, ping):
    rows = stream(lambda t: 0.002, lambda t: 1e6 + t + step * (t > 3.03), ping=ping)
    late = [t for t, _, measured in rows if measured > 0.01]
    assert len(late) <= (10 if ping else 0)  # until the next echo, at worst


@pytest.mark.parametrize(("ping", "settled"), [(None, 6.1), (0.001, 3.3)])
def test_a_small_step_back_counts_as_late_for_a_while(ping, settled):
    rows = stream(lambda t: 0.002, lambda t: 1e6 + t - 0.6 * (t > 3.03), ping=ping)
    assert after(3.03, rows)[0][1] > 0.59
    assert max(measured for _, measured in after(settled, rows)) < 0.01


def test_a_step_back_does_not_hide_a_queue():
    rows = stream(lambda t: 0.002 if t < 1 else 0.5, lambda t: 1e6 + t - 60 * (t > 3))
    assert min(measured for _, measured in after(1.6, rows)) > 0.48


def test_stamps_that_are_zero_or_stand_still_say_nothing():
    assert all(math.isnan(measured) for *_, measured in stream(lambda t: 0.3, lambda t: 0.0))
    for clock in (lambda t: 12.0, lambda t: 12.0 + math.floor(t + 1e-9)):
        assert max(measured for *_, measured in stream(lambda t: 0.002, clock)) < 0.01


@pytest.mark.parametrize("skew", [-3600.0, 3600.0])
def test_frames_on_another_clock_than_the_bridges_are_judged_by_themselves(skew):
    ages = PoseAge()
    ages.round_trip(-0.01, 1e6, 0.0)
    rows = stream(lambda t: 0.002 if t < 2 else 0.5, lambda t: 1e6 + skew + t, ages=ages)
    assert (rows[50][2], rows[-1][2]) == pytest.approx((0.01, 0.505), abs=0.005)


def test_drift_alone_never_adds_up_to_a_delay():
    ages = PoseAge()
    assert max(ages.measure(t, 9.0 + t * (1 - 2e-4)) for t in range(0, 20_000, 2)) < 0.001


def test_a_clock_that_was_set_during_a_gap_can_be_forgotten():
    ages = PoseAge()
    ages.measure(0.0, 100.0)
    assert ages.measure(10.0, 108.0) > 1.9
    ages.forget()
    assert ages.measure(10.1, 108.1) == 0.0
