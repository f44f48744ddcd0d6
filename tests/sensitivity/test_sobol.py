import numpy as np
import pytest
from SALib.analyze import sobol as salib
from SALib.sample import sobol as salib_design

from explore.analysis.sensitivity import sensitivity
from explore.errors import InputError
from explore.store.layout import build_result
from tests.sensitivity.known import (
    ISHIGAMI_S1,
    ISHIGAMI_ST,
    NAMES,
    by_input,
    designed,
    ishigami,
    notes,
    result_of,
    sampled,
)

PROBLEM = {"num_vars": 3, "names": NAMES, "bounds": [[0, 1]] * 3}


@pytest.mark.parametrize("seed", range(4))
def test_ishigami_is_within_a_hundredth(seed):
    result = designed("saltelli", ishigami, 8192, seed=seed, option=True)
    frame = sensitivity(result, "y")
    assert "Method: sobol" in notes(frame)
    np.testing.assert_allclose(by_input(frame).S1, ISHIGAMI_S1, atol=0.01)
    np.testing.assert_allclose(by_input(frame).ST, ISHIGAMI_ST, atol=0.01)
    pairs = sensitivity(result, "y", second_order=True)
    assert (pairs.input[0], pairs.other[0]) == ("x1", "x3")
    np.testing.assert_allclose(pairs.S2, [ISHIGAMI_ST[2], 0, 0], atol=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_sobol_g_is_within_a_hundredth(seed):
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])[:, None]
    result = designed(
        "saltelli", lambda u: ((abs(4 * u - 2) + a) / (1 + a)).prod(0), 8192, count=8, seed=seed
    )
    parts = 1 / (3 * (1 + a[:, 0]) ** 2)
    whole = np.prod(1 + parts)
    found = by_input(sensitivity(result, "y"))
    np.testing.assert_allclose(found.S1, parts / (whole - 1), atol=0.01)
    np.testing.assert_allclose(found.ST, parts * whole / (1 + parts) / (whole - 1), atol=0.01)


def test_indices_equal_salibs_and_intervals_match_its_bootstrap():
    result = designed("saltelli", ishigami, 512, option=True)
    theirs = salib.analyze(PROBLEM, result.y.values[0], num_resamples=2000, seed=1)
    ours = by_input(sensitivity(result, "y"))
    for name in ("S1", "ST"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=0, atol=1e-12)
        np.testing.assert_allclose(ours[f"{name}_high"] - ours[name], theirs[f"{name}_conf"], 0.06)
    pairs = sensitivity(result, "y", second_order=True).sort_values(["input", "other"])
    upper = np.triu_indices(3, 1)
    np.testing.assert_allclose(pairs.S2, theirs["S2"][upper], rtol=0, atol=1e-12)
    np.testing.assert_allclose(pairs.S2 - pairs.S2_low, theirs["S2_conf"][upper], 0.06)


def test_intervals_cover_the_truth_on_independent_samples():
    rng, covered = np.random.default_rng(1), []
    from_b = np.c_[np.zeros(3), np.eye(3), np.ones(3)].astype(bool)[:, None]
    for _ in range(150):
        a, b = rng.random((2, 3, 500, 1))
        result = result_of(np.where(from_b, b, a).reshape(3, -1), ishigami, design=None)
        found = by_input(sensitivity(result, "y"))
        covered += list((found.S1_low <= ISHIGAMI_S1) & (found.S1_high >= ISHIGAMI_S1))
        covered += list((found.ST_low <= ISHIGAMI_ST) & (found.ST_high >= ISHIGAMI_ST))
    assert 0.92 < np.mean(covered) < 0.98


def test_salibs_own_design_file_gives_its_known_answer(outside):
    x = np.loadtxt(outside / "salib" / "tests_model_input.txt").T
    found = by_input(sensitivity(result_of((x / np.pi + 1) / 2, ishigami, design=None), "y"))
    np.testing.assert_allclose(found.S1, [0.310576, 0.443653, -0.012962], atol=1e-6)
    np.testing.assert_allclose(found.ST, [0.557947, 0.442190, 0.241402], atol=1e-6)


@pytest.mark.parametrize("second_order", [False, True])
def test_a_grouped_design_made_elsewhere_is_recognised(second_order):
    problem = PROBLEM | {"groups": ["a", "b", "a"]}
    unit = salib_design.sample(problem, 256, calc_second_order=second_order, seed=1).T
    found = by_input(sensitivity(result_of(unit, ishigami, design=None), "y"))
    theirs = salib.analyze(problem, ishigami(unit), calc_second_order=second_order)
    assert list(found.index) == ["x1 + x3", "x2"]
    np.testing.assert_allclose(found.ST, theirs["ST"])


def test_correlated_inputs_crossed_apart_are_refused():
    a, b = np.random.default_rng(1).random((2, 3, 400, 1))
    a[1], b[1] = (a[0] + a[1]) / 2, (b[0] + b[1]) / 2
    from_b = np.c_[np.zeros(3), np.eye(3), np.ones(3)].astype(bool)[:, None]
    result = result_of(np.where(from_b, b, a).reshape(3, -1), ishigami, design=None)
    with pytest.raises(InputError, match="independent inputs, but 'x1' and 'x2'"):
        sensitivity(result, "y")


def test_a_group_takes_in_the_interactions_of_its_members():
    groups = {"pair": ["x1", "x3"], "x2": ["x2"]}
    found = by_input(sensitivity(designed("saltelli", ishigami, 4096, groups=groups), "y"))
    np.testing.assert_allclose(found.S1, ISHIGAMI_ST[:2], atol=0.01)


def test_integer_and_choice_inputs():
    def inputs(u):
        return {"x1": (3 * u[0]).astype(int), "x2": np.where(u[1] < 0.5, "on", "off")}

    result = designed("saltelli", lambda u: (3 * u[0]) // 1 + (u[1] < 0.5), 2048, inputs=inputs)
    np.testing.assert_allclose(
        by_input(sensitivity(result, "y")).S1, [8 / 11, 3 / 11, 0], atol=0.01
    )


def test_each_case_policy_and_year_has_its_own_indices():
    def function(u):
        series = np.stack([np.full_like(u[0], 0.3), u[0], u[0] + 2 * u[1]], axis=-1)
        return np.array([[series, series + u[2, :, None]], [series[:, ::-1]] * 2])

    layout = {"cases": {"land": ["a", "b"]}, "policies": ["p", "q"], "years": [2000, 2001, 2002]}
    result = designed("saltelli", function, 1024, **layout)
    frame = sensitivity(result, "y")
    assert list(frame.columns[:4]) == ["land", "policy", "year", "input"]
    found = frame.set_index(list(frame.columns[:4])).S1.sort_index()
    assert found["a", "p", 2000].isna().all()
    assert "does not vary for land=a, policy=p, year=2000" in notes(frame)
    np.testing.assert_allclose(found["a", "p", 2002], [0.2, 0.8, 0], atol=0.01)
    np.testing.assert_allclose(found["a", "q", 2001], [0.5, 0, 0.5], atol=0.01)
    np.testing.assert_allclose(found["b", "q", 2000], [0.2, 0.8, 0], atol=0.01)
    one_year = sensitivity(result, "y", year=2002, policy="p")
    np.testing.assert_array_equal(by_input(one_year[:3]).S1, found["a", "p", 2002])


def test_a_series_on_its_own_axis():
    result = designed("saltelli", lambda u: np.stack([u[0], u[1]], axis=-1)[None], 256)
    frame = sensitivity(result.rename(year="y_index"), "y")
    assert list(frame.groupby("y_index").input.first()) == ["x1", "x2"]


def test_the_difference_between_policies_has_other_drivers():
    result = designed(
        "saltelli", lambda u: [9 * u[0], 9 * u[0] + u[1], 9 * u[0] + 1], 1024, policies="abc"
    )
    frame = sensitivity(result, "y", baseline="a")
    np.testing.assert_allclose(by_input(frame[frame.policy == "b"]).ST, [0, 1, 0], atol=0.01)
    assert frame[frame.policy == "c"].ST.isna().all()
    assert set(frame.baseline) == {"a"}
    with pytest.raises(InputError, match="no policy to set against"):
        sensitivity(result, "y", baseline="a", policy="a")


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1, -1e12), (1e-30, 0), (1e200, 0)])
def test_offset_and_units_change_nothing(scale, offset):
    plain = sensitivity(designed("saltelli", ishigami, 256), "y")
    moved = sensitivity(designed("saltelli", lambda u: ishigami(u) * scale + offset, 256), "y")
    np.testing.assert_allclose(moved.iloc[:, 2:], plain.iloc[:, 2:], atol=1e-4)


@pytest.mark.parametrize(
    "function",
    [
        lambda u: 0 * u[0],
        lambda u: (u[0] + 0.1) - u[0],
        lambda u: (1e4 * u[0] + 0.1) - 1e4 * u[0],
        lambda u: (np.pi * u[0] + 0.1) - np.pi * u[0] - 0.1,
        lambda u: 1e9 * np.exp(u[0]) / np.exp(u[0]),
    ],
)
@pytest.mark.parametrize("method", ["sobol", "pawn"])
def test_rounding_error_is_not_variation(function, method):
    with pytest.raises(InputError, match="does not vary"):
        sensitivity(designed("saltelli", function, 256), "y", method=method)


@pytest.mark.parametrize("function", [lambda u: 1e9 + (u[0] > 0.5), lambda u: 3e-12 * (u[0] > 0.5)])
def test_a_small_step_is_variation(function):
    assert sensitivity(designed("saltelli", function, 256), "y").ST[0] == pytest.approx(1, abs=0.02)


def test_failed_runs_are_refused_by_number_and_reason():
    failure = np.zeros((1, 320), dtype=int)
    failure[0, [7, 200]] = 1
    result = designed("saltelli", ishigami, 64, failure=failure, reasons=["no equilibrium"])
    with pytest.raises(InputError, match=r"2 of 320 failed.*scenario 7, 200 \(no equilibrium\)"):
        sensitivity(result, "y")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda result: sampled(ishigami, 320), "design is 'uniform'"),
        (lambda result: result.sortby("x1"), "sorted or shuffled"),
        (lambda result: result.isel(scenario=slice(0, 160)), "160 of its 320 rows"),
        (
            lambda result: result.sortby("x2").assign_coords(scenario=np.arange(320)),
            "do not follow the design",
        ),
    ],
)
def test_other_designs_and_spoilt_rows_are_refused_with_an_alternative(spoil, cause):
    with pytest.raises(InputError, match=f"{cause}.*rbd_fast"):
        sensitivity(spoil(designed("saltelli", ishigami, 64)), "y", method="sobol")


def test_second_order_needs_its_rows():
    with pytest.raises(InputError, match="second_order = true"):
        sensitivity(designed("saltelli", ishigami, 64), "y", second_order=True)


def test_a_result_without_inputs_is_refused():
    with pytest.raises(InputError, match="no uncertain inputs"):
        sensitivity(build_result({"y": [[1.0, 2.0]]}), "y")
