import json

import numpy as np
import pytest
import xarray as xr

import explore

MODEL = """
import explore

@explore.model(
    inputs={
        "rate": explore.Input(bounds=(0, 1)),
        "kind": explore.Input(choices=("urban", "rural")),
    },
    uncertainties={"rate": explore.Uniform(0, 1)},
    policies={"never": {}, "now": {"effort": 1.0}},
)
def cost(rate=0.5, size=2.0, effort=0.0, kind="urban", years: int = 3):
    return {"cost": rate * size * years - effort + (kind == "rural")}

def needy(rate):
    return {"cost": rate}
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "m.py").write_text(MODEL)

    def write_study(text, encoding="utf-8"):
        path = tmp_path / "s.toml"
        header = "" if "model" in text.partition("=")[0] else 'model = "m.py:cost"\n'
        path.write_bytes((header + text).encode(encoding))
        return path

    return write_study


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[sampling]\nmethd = 'lhs'", ["sampling", "methd", "Did you mean 'method'"]),
        ("[sampling]\nmethod = 'latin'", ["sampling.method", "'lhs'"]),
        ("[sampling]\nscenarios = 0", ["sampling.scenarios", "1"]),
        ("[sampling]\nscenarios = true", ["sampling.scenarios"]),
        ("[sampling]\nseed = -1", ["sampling.seed"]),
        ("[sampling]\nlevels = 3", ["levels applies only"]),
        ("[uncertainty]\nrate = 1", ["Did you mean 'uncertainties'"]),
        ("[uncertainties]\nrat = { uniform = [0, 1] }", ["uncertainties.rat", "'rate'"]),
        ("[uncertainties]\nrate = { unifrom = [0, 1] }", ["uncertainties.rate", "'uniform'"]),
        ("[uncertainties]\nrate = { uniform = [1, 0] }", ["uncertainties.rate", "below high"]),
        ("[uncertainties]\nrate = { uniform = [0, 2] }", ["uncertainties.rate", "bounds"]),
        ("[uncertainties]\nrate = { normal = [0.5, 0.2] }", ["truncated_normal"]),
        ("[uncertainties]\nsize = { uniform = [0, inf] }", ["uncertainties.size", "finite"]),
        ("[uncertainties]\nsize = { normal = { mean = 0, std = 1 } }", ["'std'", "mean, sd"]),
        ("[uncertainties]\nsize = [0, 1]", ["uncertainties.size", "uniform = [0, 1]"]),
        ("[uncertainties]\nsize = { choice = [1, 'a'] }", ["all numbers"]),
        ("[uncertainties]\nyears = { uniform = [1, 5] }", ["whole number"]),
        ("[uncertainties]\neffort = { uniform = [0, 1] }", ["policies set this input"]),
        ("[constants]\nsize = 'two'", ["constants.size", "expected a number"]),
        ("[constants]\nsize = nan", ["constants.size", "NaN"]),
        ("[constants]\nyears = 2.5", ["constants.years", "whole number"]),
        ("[constants]\nsize = 1\n[cases]\nsize = [1, 2]", ["cases.size", "one role"]),
        ("[cases]\nkind = ['Rural']", ["cases.kind", "Did you mean 'rural'"]),
        ("[cases]\nkind = 'rural'", ["cases.kind", "list"]),
        ("[cases]\nsize = [1, 1]", ["cases.size", "distinct"]),
        ("[policies.a]\nefort = 1", ["policies.a.efort", "'effort'"]),
        ("[policies.a]\nrate = 0.1\n[policies.b]", ["'rate'", "every policy"]),
        ("[policies]\neffort = 1", ["policies.effort", "table"]),
        ("[policy_design]\nlevers.effort = { uniform = [0, 1] }", ["policy_design.levels"]),
        ("[outcomes]\ncost = { goal = 'low' }", ["outcomes.cost.goal", "'min'"]),
        ("[outcomes]\ncosts = { goal = 'min' }", ["outcomes.costs", "'cost'"]),
        ("[links]\nl = ['rate', 'size']", ["links.l", "'size' is not uncertain"]),
        ("[sampling\n", ["not valid TOML", "line 2"]),
        ("model = 'mina'", ["model", "Did you mean 'mena'"]),
        ("model = 'absent.py:f'", ["absent.py", "does not exist"]),
        ("model = 'm.py:cots'", ["Did you mean 'cost'"]),
        ("model = 'm.py:needy'", ["needs a value for rate"]),
        ("model = 3", ["name the model"]),
    ],
)
def test_a_bad_study_exits_2_naming_the_file_and_the_key(cli, write, tmp_path, text, words):
    done = cli("run", write(text), "-o", tmp_path / "out.nc", "--jobs", 1)
    assert done.code == 2
    for word in ["s.toml", *words]:
        assert word in done.err
    assert "Traceback" not in done.err
    assert not list(tmp_path.glob("out.nc*"))


STUDY = """# Coût
[sampling]
scenarios = 20
[uncertainties]
size = { pert = [1, 2, 4] }
[cases]
kind = ["urban", "rural"]
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_as_windows_saves_it(write, encoding):
    clean = explore.sample(write(STUDY))
    assert explore.sample(write(STUDY.replace("\n", "\r\n"), encoding)).equals(clean)


def test_the_file_its_python_twin_and_the_stored_study_agree(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    from_file = explore.run(write(STUDY), jobs=1)
    twin = explore.Study(
        "m.py:cost",
        sampling={"scenarios": 20},
        uncertainties={"size": explore.Pert(1, 2, 4)},
        cases={"kind": ["urban", "rural"]},
    )
    stored = explore.Study(**json.loads(from_file.attrs["study"]))
    for study in (twin, stored):
        xr.testing.assert_equal(explore.run(study, jobs=1), from_file)
    expected = (
        3 * from_file["rate"] * from_file["size"] - from_file.effort + (from_file.kind == "rural")
    )
    xr.testing.assert_allclose(
        from_file.cost.drop_vars("failure"), expected.transpose(*from_file.cost.dims)
    )


def test_set_pins_an_uncertainty_and_a_case_but_not_a_lever(cli, write, tmp_path):
    out = tmp_path / "out.nc"
    pins = ["--set", "size=.5", "--set", "kind=rural", "--set", "rate=1"]
    assert cli("run", write(STUDY), "-o", out, "-n", 3, "-j", 1, *pins).code == 0
    assert xr.load_dataset(out).cost.values.tolist() == [[2.5] * 3, [1.5] * 3]
    assert "policies differ" in cli("run", write(STUDY), "-o", out, "--set", "effort=2").err


def test_a_table_design(write, tmp_path):
    study = write("[sampling]\nmethod = 'table'\nfile = 'd.csv'")
    (tmp_path / "d.csv").write_text("Rate ;Years;kind\n0,5;2;urban\n0,25;4;rural\n")
    result = explore.run(study, jobs=1)
    np.testing.assert_array_equal(result.cost.sel(policy="never"), [2, 3])
    for text, message in [
        ("rate\n0.5\n1.5\n", "line 3.*bounds"),
        ("rate,size\n0.5,1\n0.1,\n", "line 3.*finite value"),
        ("rate,sise\n0.5,1\n", "Did you mean 'size'"),
    ]:
        (tmp_path / "d.csv").write_text(text)
        with pytest.raises(explore.InputError, match=message):
            explore.load_study(study)


def test_a_salib_parameter_file_supplies_the_uncertainties(write, tmp_path):
    (tmp_path / "p.txt").write_text("size 3 4\nrate 0 0.5\n")
    drawn = explore.sample(write("uncertainties = 'p.txt'"))
    assert drawn["size"].between(3, 4).all()
    assert drawn.rate.between(0, 0.5).all()
