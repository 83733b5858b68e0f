"""The stopping-distance row, beside a rover that drives the same way."""

import pytest
from stage_rig import Rig

from ffcbf_core import compiled
from ffcbf_core.avoidance.headway import headway


def limit_beside(ahead, aside, in_lane=False):
    rig = Rig()
    rig.run(3.0, 0.6)
    start, x = rig.t, rig.at.real + ahead
    rig.sensing.declare_gone("b")
    rig.b = lambda t: (x + 0.6 * (t - start), 1.0 + aside, 0.0)
    rig.run(0.5, 0.6)
    return compiled.entry(headway)(rig.scene, in_lane)[0]


@pytest.mark.parametrize("aside", [1.1, -1.1])
def test_it_keeps_its_cover_off_the_flank_of_one_ahead(aside):
    assert 0.2 < limit_beside(0.4, aside) < 0.55


@pytest.mark.parametrize("place", [(-0.4, 1.1), (0.4, 1.4), (1.8, 0.3), (0.4, 1.2, True)])
def test_it_does_not_slow_for_one_behind_or_well_off_or_in_the_next_lane(place):
    assert limit_beside(*place) == 0.6
