"""What a Python user may hand to an analysis by mistake, or for short."""

import pytest

import explore
from tests.decisions.results import programme

RESULT = programme(40)


@pytest.mark.parametrize("name", ["summary", "compare", "delay", "robustness", "voi", "keep"])
@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("result.nc", "not a str. explore.open_result"),
        (RESULT["loss"], "not a DataArray"),
        (RESULT.transpose("scenario", ...), "out of order"),
        (RESULT.transpose(..., "country"), "out of order"),
    ],
)
def test_what_is_not_laid_out_as_a_result_is_refused(name, result, message):
    with pytest.raises(explore.InputError, match=message):
        getattr(explore, name)(result, "loss")


def test_the_suggested_transpose_gives_the_same_answer():
    mended = RESULT.transpose("scenario", ...).transpose(..., "policy", "scenario")
    for outcome in ("loss", "prevalence"):
        assert explore.compare(mended, outcome).equals(explore.compare(RESULT, outcome))


def test_arguments_of_the_wrong_kind_are_named():
    with pytest.raises(explore.InputError, match="Name one outcome"):
        explore.compare(RESULT, ["loss"])
    with pytest.raises(explore.InputError, match="not the text '2005'"):
        explore.compare(RESULT, "prevalence", year="2005")
    with pytest.raises(explore.InputError, match="a value for each policy and scenario"):
        explore.summary(RESULT.assign(twice=2 * RESULT["spread"]), "twice")


def test_one_number_stands_for_a_list_of_one():
    assert explore.summary(RESULT, percentiles=90).equals(explore.summary(RESULT, percentiles=[90]))
    curve = explore.acceptability(RESULT, cost="cost", effect="infections", thresholds=2)
    assert set(curve["threshold"]) == {2}
