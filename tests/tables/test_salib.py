import numpy as np
import pytest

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
