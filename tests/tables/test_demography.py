import datetime
import math

import pytest

from explore.errors import InputError
from explore.tables import read_fertility, read_mortality, read_population

pytestmark = pytest.mark.filterwarnings("error")

STARTS = [0, 1, 5, 10, 15, 20]
RATES = [0.05, 0.004, 0.001, 0.0008, 0.002, 0.03]


def rows(header, *columns):
    lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *lines]) + "\n"


def pairs(frame):
    return dict(frame.itertuples(index=False))


@pytest.mark.parametrize(
    "ages",
    [
        STARTS,
        ["0", "1-4", "5-9", "10-14", "15-19", "20+"],
        ["<1 year", "1-4 years", "5 to 9", "10–14", "15 - 19  years", "20 and over"],
        ["0-1", "1-5", "5-10", "10-15", "15-20", "20+"],
        ["0", "04-Jan", "5-Sep", "Oct-14", "15-19", "20+"],
    ],
)
def test_spellings_of_ages(write, ages):
    expected = dict(zip(STARTS, RATES, strict=True))
    assert pairs(read_mortality(write(rows("Age group,Death rate", ages, RATES)))) == expected
    assert pairs(read_mortality(write(rows("AGE,nMx", ages[::-1], RATES[::-1])))) == expected


def test_ages_that_a_workbook_stored_as_dates(workbook):
    dates = [datetime.date(2024, 1, 4), datetime.date(2024, 9, 5), datetime.date(2014, 10, 1)]
    path = workbook(rates=[["age", "mx"], *zip([0, *dates, "15-19", "20+"], RATES, strict=True)])
    assert read_mortality(path)["age_start"].tolist() == STARTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rows("age,mx", [0, 1, 5, 10, 20, 25], RATES), "line 6.* gap in ages: 15 to 19"),
        (rows("age,mx", [0, 1, 10, 15, 20, 25], RATES), "line 4.* gap in ages"),
        (rows("age,mx", [0, 1, 2, 4, 5, 6], RATES), "line 5.* gap in ages: 3 to 3"),
        ("age,mx\n0-4,.1\n10-14,.1\n15+,.1\n", "line 3.* gap in ages: 5 to 9"),
        ("age,mx\n0,.1\n5-9,.1\n10-14,.1\n15+,.1\n", "line 3.* gap in ages: 1 to 4"),
        ("age,mx\n15,.1\n20,.1\n", "line 2.* starts at 15"),
        ("age,mx\n0-9,.1\n5-9,.1\n10+,.1\n", "line 3.* overlaps"),
        ("age,mx\n0,.1\n5,.1\n5,.2\n", "line 4.* age 5 appears a second time, after line 3"),
        ("age,mx\n0,.1\n5,-0.002\n10,.1\n", "line 3.* is negative"),
        ("age,qx\n0,.1\n5,1.2\n10,.1\n", "line 3.* probability 1.2 is above one"),
        ("age,mx,qx\n0,.1,.1\n5,.1,1.2\n10,.1,1\n", "line 3.* above one"),
        ("age,qx\n0,.1\n5,1\n10,.1\n", "line 3.* probability of 1"),
        ("age,mx\n0,52.1\n5,1.3\n10,0.8\n", "line 2.* per 1,000"),
        ("age,mx\n0,.1\n5,\n10,.1\n", "line 3.* missing"),
        ("age,mx\n0,.1\n5,low\n10,.1\n", "line 3.* 'low' is not a number"),
        ("age,mx\n0,.1\nteens,.1\n", "line 3.* age 'teens' is not understood"),
        ("age,mx\n0,.1\n5,0\n", "line 3.* nobody in it would ever die"),
        ("age,population\n0,100\n5,90\n", "no rows of death rates"),
        ("Deaths (period 5x1)\n\nYear Age Male\n2000 0 0.5\n2000 1+ 0.2\n", "no rows of death"),
        ("x1,x2\n1,2\n", "has no ages"),
    ],
)
def test_flawed_mortality_is_refused_by_row(write, content, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(content))


def test_uneven_groups_are_no_gap(write):
    for ages in ([0, 15, 50, 65], ["0-4", "5-9", "10-14", "15-49", "50+"], [0, 1, 5, 15, 25, 35]):
        assert len(read_mortality(write(rows("age,mx", ages, [0.1] * len(ages))))) == len(ages)


def test_a_table_that_stops_early_is_mentioned(write):
    with pytest.warns(UserWarning, match="line 3.* ends at 9"):
        assert len(read_mortality(write("age,mx\n0-4,.1\n5-9,.1\n"))) == 2


def test_probabilities_keep_their_survival(write):
    mx = pairs(read_mortality(write("age,qx,ex\n0,0.1,60\n1,0.04,65\n5,1,62.5\n")))
    assert math.exp(-mx[0] - 4 * mx[1]) == pytest.approx(0.9 * 0.96)
    assert mx[5] == 1 / 62.5
    with pytest.warns(UserWarning, match="extrapolated"):
        mx = pairs(read_mortality(write("age,qx\n0,0.1\n5,0.19\n10,1\n")))
    assert mx[10] == pytest.approx(-4 * math.log(0.9) / 5)


def test_units_in_a_heading_or_title_apply_to_their_own_measure(write):
    assert pairs(read_mortality(write("age,Deaths per 100 000\n0,5000\n5,80\n"))) == pytest.approx(
        {0: 0.05, 5: 0.0008}
    )
    both = write("Rates per 1000\nPeople in thousands\nage,mx,population\n0,50,7\n5,2,6\n")
    assert pairs(read_mortality(both)) == pytest.approx({0: 0.05, 5: 0.002})
    assert pairs(read_population(both)) == {0: 7000, 5: 6000}
    assert pairs(read_population(write("A town of 2 million\nage,pop\n0,7\n5,6\n"))) == {0: 7, 5: 6}


LONG = "country,iso3,year,sex,age,mx,population\n" + "".join(
    f"{country},{year},{sex},{age},0.{i}{j}{k}{age + 1},{i}{j}{k}{age}\n"
    for i, country in enumerate(["Côte d'Ivoire,CIV", "Kenya,KEN"], 1)
    for j, year in enumerate([2000, 2010], 1)
    for k, sex in enumerate(["M", "Females"], 1)
    for age in (0, 5)
)


def test_choosing_country_year_and_sex(write):
    path = write(LONG)
    assert pairs(read_mortality(path, country="ken", year=2000, sex="female")) == {
        0: 0.2121,
        5: 0.2126,
    }
    both = read_population(path, country="cote d’ivoire", year=2010, sex="both")
    assert pairs(both) == {0: 1210 + 1220, 5: 1215 + 1225}


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"year": 2000, "sex": "male"}, "several countries"),
        ({"country": "Kenia"}, "Did you mean 'Kenya'"),
        ({"country": "Kenya", "sex": "male"}, "several years.* 2000, 2010"),
        ({"country": "Kenya", "year": 2005}, "no year 2005. It has 2000, 2010"),
        ({"country": "Kenya", "year": 2000}, "none for both sexes"),
        ({"country": "Kenya", "year": 2000, "sex": "boys"}, "sex must be"),
    ],
)
def test_a_choice_is_never_guessed(write, choice, message):
    with pytest.raises(InputError, match=message):
        read_mortality(write(LONG), **choice)


@pytest.mark.parametrize(
    ("content", "sex", "message"),
    [
        ("age,population\n0,10\n5,9\n", "male", "does not give the male population"),
        ("age,male\n0,10\n5,9\n", "both", "for men, but none for both"),
        ("age,population (%)\n0,60\n5,40\n", None, "share of the population"),
        ("age,total\n0,0.6\n5,0.4\n", None, "shares or rates"),
        ("age,male deaths\n0,60\n5,40\n", None, "no rows of population"),
    ],
)
def test_other_figures_do_not_pass_for_a_population(write, content, sex, message):
    with pytest.raises(InputError, match=message):
        read_population(write(content), sex=sex)


def test_sheets_may_be_sexes_years_or_countries(workbook):
    low, high = [["age", "mx"], [0, 0.1], [5, 0.2]], [["age", "mx"], [0, 0.3], [5, 0.4]]
    expected = {0: 0.3, 5: 0.4}
    assert pairs(read_mortality(workbook(Males=low, Females=high), sex="female")) == expected
    assert pairs(read_mortality(workbook(**{"1990": low, "2000": high}), year=2000)) == expected
    path = workbook(India=low, Kenya=high)
    assert pairs(read_mortality(path, country="Kenya")) == expected
    with pytest.raises(InputError, match="a second time"):
        read_mortality(path)


def test_fertility_ends_with_a_rate_of_zero(write):
    expected = pytest.approx({15: 0.05, 20: 0.2, 25: 0.01, 30: 0})
    assert pairs(read_fertility(write("age,asfr\n15,0.05\n20,0.2\n25,0.01\n"))) == expected
    assert pairs(read_fertility(write("age,ASFR\n15-19,50\n20-24,200\n25-29,10\n"))) == expected
    with pytest.raises(InputError, match=r"line 3.* above one"):
        read_fertility(write("age,asfr\n15,0.05\n20,2\n25,0.01\n"))


def test_the_layout_of_the_un_csv_files(write):
    header = "LocID,ISO3_code,Location,Variant,Time,AgeGrp,AgeGrpStart,AgeGrpSpan"
    path = write(
        f"{header},PopMale,PopFemale,PopTotal\n"
        "404,KEN,Kenya,High,2030,0-4,0,5,9.5,9.5,19\n404,KEN,Kenya,High,2030,5+,5,-1,9,9,18\n"
        "404,KEN,Kenya,Medium,2030,0-4,0,5,1.125,2.5,3.625\n404,KEN,Kenya,Medium,2030,5+,5,-1,3,4,7\n"
    )
    assert pairs(read_population(path, country="404", sex="male")) == {0: 1125, 5: 3000}
    assert pairs(read_population(path)) == {0: 3625, 5: 7000}


def test_the_layout_of_the_un_life_table_workbooks(workbook):
    def sheet(variant, periods):
        header = ["Variant", "Region, subregion, country or area *", "Period", "Age (x)"]
        header += ["Age interval (n)", "Central death rate m(x,n)", "Probability of dying q(x,n)"]
        header += ["Number of survivors l(x)", "Expectation of life e(x)"]
        body = [
            [variant, "Kenya", period, age, span, rate + age / 10, chance, 1e5, 60]
            for period, rate in periods.items()
            for age, span, chance in [(0, 1, 0.1), (1, -1, "…")]
        ]
        return [["Population Division"], ["Abridged life table, for females"], header, *body]

    path = workbook(
        ESTIMATES=sheet("Estimates", {"2010-2015": 0.1, "2015-2020": 0.2}),
        MEDIUM=sheet("Medium variant", {"2020-2025": 0.3}),
    )
    for year, rate in [(2014, 0.1), (2015, 0.2), (2022, 0.3)]:
        assert pairs(read_mortality(path, country="Kenya", year=year, sex="female"))[0] == rate
    with pytest.raises(InputError, match="for women, but none for men"):
        read_mortality(path, year=2014, sex="male")


def test_the_layout_of_who_tables(write):
    path = write(
        ",,2019,,2015,\nIndicator,Age Group,Male,Female,Male,Female\n"
        "nMx - age-specific death rate between ages x and x+n,&lt;1 year,.1,.2,.3,.4\n"
        "nMx - age-specific death rate between ages x and x+n,1+ years,.5,.6,.7,.8\n"
        "lx - number of people left alive at age x,&lt;1 year,100000,100000,100000,100000\n"
    )
    assert pairs(read_mortality(path, year=2015, sex="female")) == {0: 0.4, 1: 0.8}


def test_the_layout_of_hmd_populations(write):
    path = write(
        "Utopia, Population size (abridged)\tLast modified: 1 May 2020\n\n"
        "  Year  Age  Female  Male  Total\n"
        "  1959-  0  1.00  2.00  3.00\n  1959-  1+  4.00  5.00  9.00\n"
        "  1959+  0  2.00  3.00  5.00\n  1959+  1+  6.00  7.00  13.00\n",
        "Population5.txt",
    )
    assert pairs(read_population(path, year=1959, sex="male")) == {0: 3, 1: 7}


def test_hmd_download(outside):
    path = outside / "demography/hmd_canada_Mx_5x1.txt"
    assert pairs(read_mortality(path, year=1921, sex="female"))[1] == 0.008218
    assert list(pairs(read_mortality(path, year=2011)).items())[-1] == (110, 1.120972)
    assert list(pairs(read_mortality(path, year=2011, sex="male")).items())[-1] == (105, 0.843397)
    with pytest.raises(InputError, match="no rows of population"):
        read_population(path, year=2011)


def test_who_download(outside):
    path = outside / "demography/who_gho_life_table_sweden_2000_2019.csv"
    mx = pairs(read_mortality(path, year=2015, sex="both"))
    assert list(mx) == [0, 1, *range(5, 90, 5)]
    assert (mx[0], mx[5], mx[85]) == (0.00245168, 6.76e-05, 0.156714604)


def test_un_downloads(outside):
    people, births = (
        next(outside.glob(f"demography/*WPP2022_{kind}_*")) for kind in ("POP", "FERT")
    )
    russia = pairs(read_population(people, country="Russian Federation", year=2021))
    assert (len(russia), russia[0], russia[30], russia[100]) == (21, 7_890_000, 12_244_000, 11_000)
    kenya = pairs(read_fertility(births, country="KEN", year=1950))
    assert (kenya[10], kenya[20], kenya[55]) == pytest.approx((0.01663, 0.30778, 0))
    with pytest.raises(InputError, match="both sexes together, but none for men"):
        read_population(people, country="Kenya", year=2000, sex="male")
    with pytest.raises(InputError, match="no rows of fertility"):
        read_fertility(people, country="Kenya", year=2000)
