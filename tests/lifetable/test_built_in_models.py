import re
from pathlib import Path

import pytest

from explore.errors import InputError
from explore.study.loading import BUILT_IN, load_model

MODELS = {name: load_model(name, Path.cwd()) for name in BUILT_IN}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


@each_model
def test_policies_are_named_for_the_years_they_wait(model):
    policies = dict(model.policies)
    assert policies.pop("status_quo") == {}
    now = policies.pop("act_now")["start_year"]
    assert [f"wait_{p['start_year'] - now}_years" for p in policies.values()] == list(policies)


@each_model
def test_descriptions_hold_no_notation_or_code(model):
    for described in (*model.inputs.values(), *model.outcomes.values()):
        assert not re.search(r"[α-ω_]|Table \w?\d|[Ee]quation \d|\binf\b", described.description)


@each_model
def test_an_uncertainty_whose_range_is_ours_is_marked_assumed(model):
    printed = {name for name in model.uncertainties if model.inputs[name].provenance != "assumed"}
    ranges_in_the_paper = {
        "mena": set(model.uncertainties),
        "india": {"early_death_share"},
        "eastern_europe": {"discount_rate", "gamma"},
        "russia": set(),
        "kenya": {"land_exponent", "old_age_share", "time_preference"},
    }
    assert printed == ranges_in_the_paper[model.name]


@pytest.mark.parametrize("name", ["mena", "india", "eastern_europe", "russia"])
def test_the_first_outcome_rises_by_what_the_programme_costs(name):
    model, price = MODELS[name], "condom_cost" if name == "mena" else "prevention_cost"
    cheap, dear = (model(**model.policies["act_now"], **{price: cost}) for cost in (1, 2))
    first, extra = next(iter(cheap)), dear["programme_cost"] - cheap["programme_cost"]
    assert first == next(iter(model.outcomes))
    assert extra > 0
    assert dear[first] - cheap[first] == pytest.approx(extra)


@pytest.mark.parametrize("name", ["india", "eastern_europe", "russia"])
@pytest.mark.parametrize(("column", "labels"), [("country", "Chad Peru"), ("year", "2000 2010")])
def test_a_table_of_several_places_or_years_names_the_input_to_set(tmp_path, name, column, labels):
    rows = "".join(f"{label},0,0.01\n{label},85+,0.2\n" for label in labels.split())
    (tmp_path / "mx.csv").write_text(f"{column},age,mx\n{rows}")
    with pytest.raises(InputError, match=f"table_{column}"):
        MODELS[name](mortality_table=tmp_path / "mx.csv")
