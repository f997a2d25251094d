"""Cycle jumping on a mesh: shorter versions of the cases in benchmarks/jumping.py."""

import numpy as np
import pytest
from jumping import FOREVER, displaced, low_cycle, notched_bar, short_life
from specimens import edge_crack

import phasefatigue as pf
from phasefatigue.phasefield.jumps.jumper import Jumper
from phasefatigue.phasefield.solve.stepper import Stepper

BLOCKS = {
    "high-low": [{"cycles": 40, "scale": 1.2}, {"cycles": FOREVER, "scale": 0.9}],
    "low-high": [{"cycles": 60, "scale": 0.9}, {"cycles": FOREVER, "scale": 1.2}],
}
CASES = {
    "elastic": displaced(notched_bar(1, plastic=False), 0.009),
    "elastic-plastic": displaced(low_cycle(notched_bar(1), 1000), 0.015),
    "ratcheting": low_cycle(notched_bar(520, cycles=FOREVER, ratio=-0.7), 400),
} | {
    name: displaced(low_cycle(notched_bar(1, blocks=blocks), 1200), 0.015)
    for name, blocks in BLOCKS.items()
}


def jumping(case, tolerance=0.01, **loading):
    return case.replace(loading=case.loading.replace(jump_tolerance=tolerance, **loading))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_life_is_that_of_every_cycle_resolved(name):
    every, jumped = pf.run(CASES[name]), pf.run(jumping(CASES[name]))
    assert jumped.cycles_to_failure == pytest.approx(every.cycles_to_failure, rel=0.03)
    cycle, resolved = jumped.cycles["cycle"], jumped.cycles["resolved"] == 1
    assert resolved.sum() < 0.6 * every.cycles_completed
    assert resolved[-2:].all()
    assert (np.diff(cycle, prepend=0)[resolved] == 1).all()
    assert np.isnan(jumped.cycles["force_max"][~resolved]).all()
    assert (np.diff(jumped.increments["time"]) > 0).all()
    assert (np.diff(jumped.cycles["theta_bar_max"]) >= 0).all()
    if name in BLOCKS:
        change = BLOCKS[name][0]["cycles"]
        assert set(range(change - 1, change + 5)) <= set(cycle[resolved])


@pytest.mark.slow
@pytest.mark.parametrize("toughness", [250, 800])
def test_a_short_life_takes_at_most_a_tenth_more_iterations(toughness):
    case = short_life(toughness)
    every, jumped = (pf.run(each).summary["solver"]["iterations"] for each in (case, jumping(case)))
    assert jumped <= 1.1 * every


@pytest.mark.slow
def test_the_error_falls_with_the_tolerance():
    case = displaced(notched_bar(1, plastic=False), 0.006)
    life = pf.run(case).cycles_to_failure
    errors = [
        abs(pf.run(jumping(case, t)).cycles_to_failure / life - 1) for t in (0.1, 0.01, 0.001)
    ]
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.slow
def test_ten_million_cycles():
    result = pf.run(jumping(notched_bar(13)))
    assert result.cycles_to_failure > 1e7
    assert result.cycles["resolved"].sum() < 2000


@pytest.mark.slow
def test_jumping_carries_on_after_a_resume(tmp_path):
    case = jumping(CASES["elastic-plastic"]).replace(output={"pictures": False})
    first = pf.run(jumping(case, cycles=100), tmp_path)
    resumed = pf.run(case, tmp_path, resume=True)
    assert (first.status, first.cycles_completed) == ("completed", 100)
    assert resumed.summary["solver"]["jumps"] > first.summary["solver"]["jumps"] > 0
    assert resumed.cycles_to_failure == pytest.approx(pf.run(case).cycles_to_failure, rel=0.01)
    assert (np.diff(resumed.cycles["cycle"]) > 0).all()


def test_a_rejected_jump_leaves_no_trace_in_the_solver(monkeypatch):
    """Its guesses and matrices are those of a longer crack, and can lead to a false equilibrium."""
    solved = []

    def long_jump(jumper):
        return 150 if not jumper.rejections else 0

    def spy(stepper, x, reversal):
        solved.append((stepper.time, x.copy(), stepper.blocks[0].plastic is not None))
        solve(stepper, x, reversal)

    solve, case = Stepper._solve_from, edge_crack(adapt=False)
    case = case.replace(loading=case.loading.replace(cycles=160), output={"pictures": False})
    monkeypatch.setattr(Stepper, "_solve_from", spy)
    monkeypatch.setattr(Jumper, "_can_risk", lambda _: True)
    monkeypatch.setattr(Jumper, "_propose", long_jump)
    monkeypatch.setattr(Jumper, "_excess", lambda *_: 100.0)
    assert pf.run(case).summary["solver"]["rejected_jumps"] == 1
    back = next(k for k in range(1, len(solved)) if solved[k][0] < solved[k - 1][0])
    (time, _, kept_matrix), (_, guess, _) = solved[back : back + 2]
    solved.clear()
    pf.run(case.replace(loading=case.loading.replace(cycles=int(time) + 1, jump_tolerance=None)))
    assert not kept_matrix
    assert guess == pytest.approx(solved[-3][1], abs=1e-4)
