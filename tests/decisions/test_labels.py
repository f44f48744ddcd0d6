"""Users' names and years, where they meet the names and the rounding of our own tables."""

import json

import numpy as np
import pytest

import explore
from explore.store.layout import build_result
from explore.store.netcdf import save_result

RISK = (np.arange(40) + 0.5) / 40
LOSS = np.array([10 * RISK, np.full(40, 4.0)])
OPTIONS = {
    "policies": ["now", "later"],
    "uncertainties": {"risk": RISK},
    "levers": {"start_year": [2020.0, 12015.0]},
    "attributes": {"loss": {"goal": "min"}},
}


@pytest.mark.parametrize(
    ("dim", "analyse"),
    [
        ("outcome", lambda r: explore.summary(r)),
        ("baseline", lambda r: explore.compare(r, "loss")),
        ("cost", lambda r: explore.delay(r, "loss")),
        ("tail", lambda r: explore.robustness(r, "loss")),
        ("worst", lambda r: explore.robustness(r, "loss")),
        ("value", lambda r: explore.voi(r, "loss")),
        ("threshold", lambda r: explore.acceptability(r, cost="spent", effect="loss")),
        ("input", lambda r: explore.sensitivity(r, "loss", policy="now")),
        ("density", lambda r: explore.discover(r, "loss > 5", policy="now")),
    ],
)
def test_a_case_dimension_named_like_a_column_loses_nothing(dim, analyse):
    def named(name):
        outcomes = {"loss": [LOSS, 2 * LOSS], "spent": [LOSS[::-1]] * 2}
        return analyse(build_result(outcomes, cases={name: ["low", "high"]}, **OPTIONS))

    found, usual = named(dim), named("region")
    column = f"case_{dim}" if dim in usual else dim
    assert found.equals(usual.rename(columns={"region": column}))
    assert any(column in note for note in found.attrs["notes"]) == (dim in usual)


def test_years_and_case_labels_are_printed_in_full(cli, tmp_path):
    series = [LOSS[..., None] * [1, 2, 3]] * 2
    cases = {"budget": [2015.0, 20000.25]}
    result = build_result({"loss": series}, cases=cases, years=[2015.0, 2015.5, 1234567], **OPTIONS)
    save_result(result, path := tmp_path / "r.nc")
    rows = [line.split() for line in cli("summary", path, "--outcome", "loss").out.splitlines()[2:]]
    assert {row[0] for row in rows} == {"2015", "20000.25"}
    assert {row[3] for row in rows} == {"2015", "2015.5", "1234567"}
    delay = ["delay", path, "--outcome", "loss", "--year"]
    assert "\n2015,later,now,12015,9995," in cli(*delay, 2015, "--format", "csv").out
    assert "no year 1234568. It runs from 2015 to 1234567." in cli(*delay, 1234568).err
    assert "no year 2016. The nearest is 2015.5." in cli(*delay, 2016).err
    for label in ("2015", "2015.0"):
        where = ["--where", "loss[2015] < 5", "--policy", "now", "--case", f"budget={label}"]
        assert json.loads(cli("keep", path, *where, "--format", "json").out)[0]["after"] == 20


def test_an_input_named_all_is_not_taken_for_perfect_information():
    result = build_result({"loss": LOSS}, **OPTIONS | {"uncertainties": {"all": RISK}})
    assert explore.voi(result, "loss")["input"].tolist() == ["all", "all (the input)"]


def test_an_outcome_named_like_an_error_is_shown_or_refused(cli, tmp_path):
    result = build_result({"loss": LOSS, "x_se": -LOSS, "loss_se": LOSS}, **OPTIONS)
    save_result(result, path := tmp_path / "r.nc")
    command = ["pareto", path, "--goal", "min", "--outcome", "loss", "--outcome"]
    assert cli(*command, "x_se").out.split()[:4] == ["policy", "loss", "x_se", "pareto"]
    assert "'loss_se' has the name of another column" in cli(*command, "loss_se").err


def test_means_that_differ_only_by_rounding_share_a_rank():
    losses = [[0.1, 0.2, 0.3], [0.3, 0.2, 0.1], [0.1, 0.2, 0.3 + 1e-9], [1e16] * 3]
    frame = explore.robustness(build_result({"y": losses}, policies="abcd"), "y", goal="min")
    assert frame["mean"][0] != frame["mean"][1]
    assert frame["mean_rank"].tolist() == [1, 1, 3, 4]


def test_an_import_takes_one_goal_for_every_outcome(cli, tmp_path):
    (table := tmp_path / "runs.csv").write_text("x,cost,deaths\n1,2,3\n2,4,5\n")
    cli("import", table, "-o", tmp_path / "r.nc", "--inputs", "x", "--goal", "min")
    with explore.open_result(tmp_path / "r.nc") as result:
        assert [each.attrs["goal"] for each in result.data_vars.values()] == ["min", "min"]


def test_discovery_limits_only_the_inputs_named(cli, tmp_path):
    inputs = {"risk": RISK, "a, b": RISK.round(1)}
    save_result(
        build_result({"loss": LOSS}, **OPTIONS | {"uncertainties": inputs}), tmp_path / "r.nc"
    )
    ran = cli(
        "discover", tmp_path / "r.nc", "--where", "loss > 5", "--input", "a, b", "--format", "json"
    )
    assert {name for box in json.loads(ran.out) for name in box["limits"]} == {"a, b"}
