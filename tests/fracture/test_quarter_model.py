"""A quarter of a notched sheet, whose crack runs toward a plane of symmetry."""

import pytest
from _notched_strengths import specimen

import phasefatigue as pf


def sheet(flow_stress):
    """At 25 ksi, which is 172 MPa on the net section, a crack starts after about 2e8 cycles."""
    life = {"strength": 2500, "strength_exponent": -0.1}
    return {
        "youngs_modulus": 2e5,
        "poisson_ratio": 0.3,
        "fracture": {"critical_k": 1e4, "flow_stress": flow_stress},
        "fatigue": {"law": "curves", "life": life, "growth": {"coefficient": 2e-13, "exponent": 3}},
    }


@pytest.mark.slow
@pytest.mark.parametrize(("flow_stress", "grows"), [(250, True), (150, False)])
def test_the_net_section_yields_only_at_its_flow_stress(flow_stress, grows):
    summary = pf.run(specimen(sheet(flow_stress), False, 10.179, 25)).summary
    assert "The net section yielded" in summary["reason"]
    assert (summary["cycles_of_growth"] > 1000) == grows
