"""The SAE keyhole tests of Man-Ten under three service histories, by the notch rule.

Units are N, mm and MPa. The constants are the handbook's, and nothing is fitted to these tests.
docs/service-loads.md says where the data are published.
"""

import csv
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

import numpy as np
from validate_parts import COARSENESS, KEYHOLE_STEELS, NO_FILES, keyhole_case

import phasefatigue as pf
from phasefatigue.study import Study, main

FIRST, LAST = "blocks_at_first_record_over_2.54mm", "blocks_at_last_record"
FULL_SCALE = 999  # of the histories
COLUMNS = ("specimen", "history", "extreme_load_N", FIRST, LAST, "suspended")


def service_case(history: Path, extreme: float, h: float, rule: str | None = "neuber") -> pf.Case:
    case = keyhole_case(KEYHOLE_STEELS["Man-Ten"], abs(extreme) / FULL_SCALE, -1, h)
    steel = case.materials[0]
    fatigue = steel.fatigue.replace(life=steel.fatigue.life.replace(notch_rule=rule))
    loading = pf.Loading(history=history, repeat="until_failure")
    # The life ends at the first crack, since the handbook has no growth curve.
    return case.replace(
        materials=[steel.replace(fatigue=fatigue)],
        loading=loading,
        stop={"phi": 0.5},
        output=NO_FILES,
    )


def write_table(rows: list[dict], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    factors = np.array([row["predicted"] / float(row[FIRST]) for row in rows if row[FIRST]])
    print(
        f"{(np.abs(np.log(factors)) <= np.log(3)).sum()} of {len(factors)} records are within "
        f"a factor of 3; predicted / measured {np.median(factors):.2f} "
        f"({factors.min():.2f} to {factors.max():.2f})"
    )
    for row in (row for row in rows if not row[FIRST]):
        end = "was stopped" if int(row["suspended"]) else "broke"
        print(
            f"{row['specimen']} has no such record, and {end} after {row[LAST]} passes; "
            f"predicted {row['predicted']:.3g}"
        )


def marker_of(row: dict) -> str:
    """Without a record, the end of the test bounds the life to a crack from one side."""
    return "o" if row[FIRST] else ">" if int(row["suspended"]) else "<"


def draw(rows: list[dict], path: Path) -> None:
    figure, ax = pf.plots.new_figure(figsize=(5.6, 5.2))
    ends = np.array([0.5, 2e6])
    for factor, dashes in ((1, "-"), (3, ":"), (1 / 3, ":")):
        ax.loglog(ends, factor * ends, dashes, color="0.55", linewidth=0.8)
    for name, colour in zip(
        dict.fromkeys(r["history"] for r in rows), pf.plots.COLOURS, strict=False
    ):
        for marker in "o<>":
            mine = [r for r in rows if r["history"] == name and marker_of(r) == marker]
            lives = [float(r[FIRST] or r[LAST]) for r in mine], [r["predicted"] for r in mine]
            style = {"label": name} if marker == "o" else {"fillstyle": "none"}
            ax.loglog(*lives, marker, color=colour, markersize=5, **style)
    ax.set(xlabel="Passes at the first record of a crack", ylabel="Predicted passes to a crack")
    ax.set_title("Without such a record: ◁ broke by then, ▷ was stopped then", fontsize="small")
    pf.plots.add_legend(ax)
    pf.plots.save_figure(figure, path)


def script(study: Study) -> None:
    folder, results = study.options.data, {}
    try:
        with (table := folder / "sae_keyhole_va_manten.csv").open(encoding="utf-8-sig") as stream:
            rows = [{key: row[key] for key in COLUMNS} for row in csv.DictReader(stream)]
    except (OSError, KeyError, ValueError) as error:
        raise pf.InputError(
            f"cannot read {table} ({error}); it needs {', '.join(COLUMNS)}"
        ) from None
    for row in rows:
        name, extreme = key = row["history"], float(row["extreme_load_N"])
        if key not in results:
            history = folder / f"sae_history_{name}.csv"
            case = service_case(history, extreme, 0.25 * COARSENESS[study.options.size])
            results[key] = study.run(case, f"{name}_{abs(extreme):g}")
        row["predicted"] = results[key].passes_to_failure or np.inf
        row["net_section_yields"] = any("notch rule" in w for w in results[key].summary["warnings"])
    study.write("points.csv", partial(write_table, rows))
    study.write("lives.png", partial(draw, rows))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder of the tests' tables")
    main(script, parser)
