"""A run that goes on after its specimen has lost nearly all its force says so."""

import pytest

import phasefatigue as pf
from phasefatigue.phasefield.measures.failure import FailureWatch


@pytest.mark.parametrize(("last_force", "warns"), [(50, False), (2, True)])
def test_a_nearly_severed_specimen_is_flagged(last_force, warns):
    watch = FailureWatch(pf.Stop(), displacement_controlled=True)
    for time, force in enumerate([0, 100, last_force]):
        assert watch.check(time, displacement=time, force=force, phi_max=1, extension=0) is None
    assert ("lost 98% of its force" in (watch.overrun_warning() or "")) == warns
