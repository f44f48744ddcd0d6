import pytest
from scipy import stats

import explore


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("uncertainties.rate.uniform = [.1, .2]", r"\[\.1, \.2\]\nA point needs a digit"),
        ("constants.rate = 3.5%", "Write numbers as"),
        ("constants.rate = 1,000", "Write numbers as"),
        ('constants.table = "C:\\Users\\me.csv"', "single quotes"),
        ("constants.table = True", "lower case"),
        ("constants.table = life", "Put text in quotes"),
        ("constants.table = “life”", "straight quotes"),
        ("constants.table = [1,\n\n", r"constants.table = \[1,$"),
        ("constants.rate = true", "expected a number"),
        ("constants.rate = 2025-01-01", "expected a number"),
        ("scenarios = 8", r"under \[sampling\]"),
        ("[levers]", r"\[policy_design\]"),
        ("[policies]\nrate = 0.5", r"\[policies.NAME\]"),
        ("[policies.dose_0.5]\nrate = 0.5", r'\[policies."dose_0.5"\]'),
        ("[outcomes]\ny = 'max'", "goal ="),
    ],
)
def test_a_common_slip_is_told_its_mend(tmp_path, text, message):
    (tmp_path / "m.py").write_text("def f(rate=0.1, table=None):\n    return {'y': rate}")
    (tmp_path / "s.toml").write_text(f'model = "m.py:f"\n{text}', "utf-8")
    with pytest.raises(explore.InputError, match=message):
        explore.load_study(tmp_path / "s.toml")


def test_a_model_file_without_its_function():
    with pytest.raises(explore.InputError, match=r"m\.py:FUNCTION"):
        explore.Study("m.py")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: explore.Uniform(2, 1), r"^uniform: low \(2\) must be below"),
        (lambda: explore.Normal(0, -1), r"^normal\.sd: must be greater than 0"),
        (lambda: explore.TruncatedNormal(0, 1, lower=0), r"^truncated_normal\.lower: Unexpected"),
        (lambda: explore.Outcome(goal="maximise"), r"^Outcome\.goal: must be 'min' or 'max'"),
        (lambda: explore.Study("mena", uncertainties={"condom_use": stats.norm()}), "scipy's"),
    ],
)
def test_a_slip_in_python_is_an_input_error(make, message):
    with pytest.raises(explore.InputError, match=message):
        make()
