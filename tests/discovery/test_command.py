import csv
import json

import pytest

from explore.store.netcdf import save_result
from tests.discovery.planted import planted


@pytest.fixture
def path(tmp_path):
    result = planted(
        lambda x: [[x["a"], x["b"]], [x["crop"] == "rice", x["count"] > 3]],
        400,
        cases={"land": ["north", "south"]},
        policies=["p", "q"],
    )
    save_result(result, tmp_path / "result.nc")
    return tmp_path / "result.nc"


def test_json_and_csv_hold_every_box_of_every_case_and_policy(cli, path):
    boxes = json.loads(cli("discover", path, "--where", "y > 0.5", "--format", "json").out)
    best = {(box["land"], box["policy"]): box for box in boxes if box["suggested"]}
    assert len(boxes) > 20 and len(best) == 4
    assert best["south", "p"]["limits"] == {"crop": {"in": ["rice"]}}
    assert best["south", "q"]["limits"] == {"count": {"min": 4}}
    assert all(box["coverage"] == box["density"] == 1 for box in best.values())
    text = cli("discover", path, "--where", "y > 0.5", "--format", "csv").out
    rows = csv.DictReader(text.splitlines())
    assert [json.loads(row["limits"]) for row in rows] == [box["limits"] for box in boxes]


def test_the_table_shows_one_whole_path_or_else_the_suggested_boxes(cli, path):
    several = cli("discover", path, "--where", "y > 0.5")
    assert len(several.out.splitlines()) == 2 + 4
    assert "crop in {rice}" in several.out and "suggested boxes" in several.err
    one = cli("discover", path, "--where", "y > 0.5", "--select", "land=north", "--policy", "p")
    assert "every scenario" in one.out and one.out.count(" yes ") == 1


def test_nothing_of_interest_exits_2(cli, path):
    run = cli("discover", path, "--where", "y > 5")
    assert (run.code, run.out) == (2, "")
    assert "No scenario" in run.err
