import json

import pytest

from explore.store.netcdf import save_result
from tests.sensitivity.known import designed


@pytest.fixture
def path(tmp_path):
    result = designed(
        "saltelli",
        lambda u: [[u[0], u[0] + u[1]], [u[2], 0 * u[0]]],
        512,
        cases={"land": ["north", "south"]},
        policies=["p", "q"],
    )
    save_result(result, tmp_path / "result.nc")
    return tmp_path / "result.nc"


def test_every_case_and_policy_is_analysed_without_more_flags(cli, path):
    run = cli("sensitivity", path, "--outcome", "y", "--format", "json")
    found = {(row["land"], row["policy"], row["input"]): row for row in json.loads(run.out)}
    assert len(found) == 12
    assert found["north", "q", "x2"]["S1"] == pytest.approx(0.5, abs=0.02)
    assert found["south", "q", "x2"]["ST"] is None
    assert "Method: sobol" in run.err and "does not vary for land=south, policy=q" in run.err


def test_a_difference_in_one_case(cli, path):
    flags = ["--baseline", "p", "--select", "land=north", "--format", "json"]
    first, *_ = json.loads(cli("sensitivity", path, "--outcome", "y", *flags).out)
    assert (first["policy"], first["baseline"], first["input"]) == ("q", "p", "x2")


def test_filtered_scenarios_suit_only_the_methods_for_any_sample(cli, path):
    command = ["sensitivity", path, "--outcome", "y", "--keep", "x1 < 0.5"]
    refused = cli(*command)
    assert refused.code == 2 and "--method rbd_fast" in refused.err
    accepted = cli(*command, "--method", "rbd_fast")
    assert accepted.code == 0 and "Used the 512 independent scenarios" in accepted.err
