import pytest
from hypothesis import given
from hypothesis import strategies as st

from explore.report import words

SCALES = {"million": 1e6, "billion": 1e9, "trillion": 1e12}


def read(text):
    figure, _, scale = text.replace("−", "-").replace(",", "").partition(" ")
    return float(figure) * SCALES.get(scale, 1)


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_reads_back_to_three_digits(value):
    assert read(words.number(value)) == pytest.approx(value, rel=0.00501, abs=0)


@given(st.floats(1e-3, 1e13), st.floats(1e-8, 1))
def test_the_ends_of_a_span_stay_apart(low, width):
    high = low * (1 + width)
    ends = [read(end) for end in words.span(low, high).split(" to ")]
    assert ends == pytest.approx([low, high], abs=0.51 * (high - low))
    assert len(ends) == 2


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1e-6, "under 0.1%"), (0.004, "0.4%"), (0.996, "99.6%"), (0.99999, "over 99.9%")],
)
def test_rounding_never_claims_all_or_none(share, text):
    assert words.percent(share) == text


@pytest.mark.parametrize(
    ("units", "text"),
    [
        ("", "−2 to 3"),
        ("%", "−2 to 3 percentage points"),
        ("% of GDP", "−2 to 3% of GDP"),
        ("$ billion", "−$2 to $3 billion"),
        ("share of years", "−2 to 3 (share of years)"),
    ],
)
def test_a_difference_carries_its_units(units, text):
    assert words.Quantity("x", "", units).amount("−2 to 3", gap=True) == text


def test_policies_that_would_read_alike_keep_their_names():
    assert words.spoken_apart(["act_now", "t=1 n=2"]) == {
        "act_now": "Act now",
        "t=1 n=2": "T 1, n 2",
    }
    assert list(words.spoken_apart(["act_now", "act now"]).values()) == ["act_now", "act now"]
