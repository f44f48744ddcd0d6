import numpy as np
import pytest

import explore
from explore.errors import InputError
from explore.tables.salib import read_parameter_file

EXPECTED = {"x1": {"uniform": [-1.5, 2]}, "x2": {"uniform": [0, 1000.5]}}


@pytest.mark.parametrize(
    "content",
    [
        "x1 -1.5 2\nx2 0 1000.5",
        "\ufeff# name low high\r\n\r\nx1    -1.5\t2   # first\r\n  x2  0  1.0005e3\r\n",
        "x1,-1.5,2\nx2, 0, 1000.5,,\n",
        "name,lower,upper\nx1,-1.5,2,NA,unif\nx2,0,1000.5,x2,UNIF\n",
        "x1;-1,5;2\nx2;0;1.000,5\n",
        "x1 -1,5 2\nx2 0 1000,5\n",
        "x1, -1.5, 2\nx2, 0, 1000.5\n",
        "x1\t\t-1.5\t2\nx2\t0\t1000.5\n".encode("utf-16"),
    ],
)
def test_forms_of_a_parameter_file(write, content):
    assert read_parameter_file(write(content)) == (EXPECTED, {})


def test_groups_may_be_numbered_or_left_out(write):
    _, groups = read_parameter_file(write("a 0 1 1\nb 0 1 1\nc 0 1\nd 0 1 Cost\ne 0 1 cost\n"))
    assert groups == {"1": ["a", "b"], "Cost": ["d", "e"]}


@pytest.mark.filterwarnings("ignore:Two-value format")
@pytest.mark.parametrize(
    ("kind", "numbers"),
    [
        ("unif", [2, 5]),
        ("logunif", [0.1, 30]),
        ("norm", [10, 2]),
        ("lognorm", [1, 0.5]),
        ("triang", [8, 0.25]),
        ("triang", [2, 10, 0.25]),
        ("truncnorm", [1, 6, 2, 3]),
    ],
)
def test_each_distribution_means_what_it_means_to_salib(write, kind, numbers):
    from SALib.util import scale_samples

    from explore.study.distributions import parse_distribution

    uncertainties, _ = read_parameter_file(write(f"x {' '.join(map(str, numbers))} NA {kind}"))
    unit = np.linspace(0.01, 0.99, 9)
    problem = {"num_vars": 1, "names": ["x"], "bounds": [numbers], "dists": [kind]}
    theirs = scale_samples(unit[:, None].copy(), problem)[:, 0]
    np.testing.assert_allclose(parse_distribution(uncertainties["x"]).quantile(unit), theirs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "lists no parameters"),
        ("a 0 1\na 0 2\n", "line 2: the name 'a'"),
        ("a 0\n", "lower bound, upper bound"),
        ("a 0 one\n", "'one' is not a number"),
        ("a 2 1\n", "lower bound 2 must be below"),
        ("a 5 0 NA norm\n", "standard deviation must be above 0"),
        ("a 5 1 norm\n", "would take 'norm' for a group"),
        ("a 0 1 NA normal\n", "Did you mean 'norm'"),
        ("a 0 10 5 NA triang\n", "peak is a fraction"),
    ],
)
def test_flaws_are_refused_by_line(write, content, message):
    with pytest.raises(InputError, match=message):
        read_parameter_file(write(content))


def test_salibs_own_files(outside):
    uncertainties, groups = read_parameter_file(outside / "salib/Ishigami_groups.txt")
    assert uncertainties == {
        f"x{i}": {"uniform": [-3.14159265359, 3.14159265359]} for i in (1, 2, 3)
    }
    assert groups == {"Group_1": ["x1"], "Group_2": ["x2", "x3"]}
    assert len(read_parameter_file(outside / "salib/Sobol_G.txt")[0]) == 8


def ishigami(x1, x2, x3):
    return {"y": np.sin(x1) * (1 + 0.1 * x3**4) + 7 * np.sin(x2) ** 2}


def sobol_g(x1, x2, x3, x4, x5, x6, x7, x8):
    pairs = zip((x1, x2, x3, x4, x5, x6, x7, x8), (0, 1, 4.5, 9, 99, 99, 99, 99), strict=True)
    return {"y": np.prod([(abs(4 * x - 2) + a) / (1 + a) for x, a in pairs], axis=0)}


@pytest.mark.parametrize(
    ("file", "function", "exact"),
    [
        ("Ishigami.txt", ishigami, {"x1": 0.313905, "x2": 0.442411, "x3": 0}),
        ("Ishigami_groups.txt", ishigami, {"Group_1": 0.313905, "Group_2": 0.442411}),
        ("Sobol_G.txt", sobol_g, {"x1": 0.716192, "x2": 0.179048, "x3": 0.023676, "x8": 0.000072}),
    ],
)
def test_a_study_from_a_parameter_file_gives_the_exact_indices(outside, file, function, exact):
    study = explore.Study(
        explore.model("vectorised")(function),
        uncertainties=outside / "salib" / file,
        sampling={"method": "saltelli", "scenarios": 8192},
    )
    indices = explore.sensitivity(explore.run(study, jobs=1), "y").set_index("input")
    assert indices["S1"][list(exact)].to_dict() == pytest.approx(exact, abs=0.01)
