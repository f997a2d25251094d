"""A life from measured curves on two ranks, and across a resume."""

import shutil

import numpy as np
import pytest
from curves_on_ranks import HOLE, corner_crack, holed, overloaded
from curves_support import PARIS, basquin
from handbook import edge_k
from support import DATA, ROOT, python

import phasefatigue as pf

SCRIPT = ROOT / "tests" / "curves_on_ranks.py"


def test_two_ranks_and_a_resume_give_the_life_of_one_rank(tmp_path):
    (tmp_path / "hole.geo").write_text(HOLE)
    history = np.random.default_rng(4).normal(0.5, 0.4, 50)
    np.savetxt(tmp_path / "history.csv", history, header="factor", comments="")
    alone = pf.run(holed(tmp_path))
    stopped = pf.run(holed(tmp_path, stop={"crack_extension": 1.5}), tmp_path / "resumed")
    assert alone.cycles_to_first_crack < stopped.cycles_to_failure < alone.cycles_to_failure
    done = python(SCRIPT, tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    for name in ("whole", "resumed"):
        result = pf.read_result(tmp_path / name)
        assert result.cycles_to_first_crack == pytest.approx(alone.cycles_to_first_crack, rel=1e-3)
        growth = result.summary["cycles_of_growth"]
        assert growth == pytest.approx(alone.summary["cycles_of_growth"], rel=0.01)
        assert (np.diff(result.cycles["cycle"]) > 0).all()
    idle_rank = pf.read_result(tmp_path / "one_cell")
    assert idle_rank.cycles_to_first_crack == pytest.approx(basquin(300), rel=1e-4)


@pytest.mark.slow
def test_a_front_in_a_solid_resumes_on_two_ranks(tmp_path):
    pf.run(corner_crack().replace(stop={"crack_extension": 0.1}), tmp_path)
    done = python(SCRIPT, tmp_path, "solid", ranks=2)
    assert done.returncode == 0, done.stderr
    # An eighth of a penny crack.
    exact = 2 * (1 - 1.3**-0.5) / (PARIS["coefficient"] * (400 / np.sqrt(np.pi)) ** 3)
    assert pf.read_result(tmp_path).cycles_to_failure == pytest.approx(exact, rel=0.04)


@pytest.mark.slow
def test_an_overloads_zone_lasts_through_new_fronts_and_a_resume_on_two_ranks(tmp_path):
    pf.run(overloaded(0.04), tmp_path)
    done = python(SCRIPT, tmp_path, "overloaded", ranks=2)
    assert done.returncode == 0, done.stderr
    # Of a penny crack, whose stress goes from 50 to 250 after one peak of 490.
    a = np.linspace(1, 1.4, 4001)
    unit = 2 * np.sqrt(a / np.pi)
    zone = np.maximum(1 + (490 * unit[0] / 400) ** 2 / np.pi - a, 0)
    drop = np.maximum(400 * np.sqrt(np.pi * zone) - 250 * unit, 0) / 2
    high, low = 250 * unit - drop, np.maximum(50 * unit - drop, 0)
    exact = np.trapezoid(1 / (PARIS["coefficient"] * (high * (high - low)) ** 1.5), a)
    unretarded = np.trapezoid(1 / (PARIS["coefficient"] * (250 * 200 * unit**2) ** 1.5), a)
    assert exact > 2 * unretarded
    assert pf.read_result(tmp_path).cycles_to_failure == pytest.approx(exact, rel=0.04)


def test_a_run_of_checkpoint_format_2_goes_on(tmp_path):
    shutil.copytree(DATA / "format_2_curves", tmp_path, dirs_exist_ok=True)
    case, before = pf.read_case(tmp_path / "case.toml"), pf.read_result(tmp_path / "out")
    size = sum(path.stat().st_size for path in tmp_path.glob("out/checkpoints/000001*"))
    longer = case.replace(loading=case.loading.replace(cycles=10**9))
    result = pf.run(longer, tmp_path / "out", resume=True)
    a = np.linspace(4, 8, 501)
    exact = np.trapezoid(1 / (2e-13 * (40 * edge_k(a)) ** 3), a)
    assert result.cycles_to_failure == pytest.approx(exact, rel=0.02)
    for table in ("increments", "cycles", "fronts"):
        old, new = getattr(before, table), getattr(result, table)
        for name, column in old.items():
            assert new[name][: len(column)] == pytest.approx(column, nan_ok=True)
    assert np.isnan(result.fronts["k1"][0]) and result.fronts["k1"][-1] > 0
    assert (np.diff(result.cycles["cycle"]) > 0).all()
    assert 5 * sum(path.stat().st_size for path in tmp_path.glob("out/checkpoints/000003*")) < size
