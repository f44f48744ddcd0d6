import csv
import gzip
import io
import math
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explore.errors import InputError
from explore.tables import limits, read_table
from explore.tables.numbers import parse_number

pytestmark = pytest.mark.filterwarnings("error")

BODY = "act now,1234.5,3\nwait,-0.25,12000\nnever,7.125,5\n"
CLEAN = "policy,cost,n\n" + BODY
EXPECTED = {
    "policy": ["act now", "wait", "never"],
    "cost": [1234.5, -0.25, 7.125],
    "n": [3, 12000, 5],
}
ROWS = [list(EXPECTED), *map(list, zip(*EXPECTED.values(), strict=True))]

FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "German": "policy;cost;n\nact now;1.234,5;3\nwait;-0,25;12.000\nnever;7,125;5\n",
    "French": "policy;cost;n\nact now;1\u202f234,5;3\nwait;−0,25;12\xa0000\nnever;7,125;5\n",
    "Swiss": "policy;cost;n\nact now;1'234.5;3\nwait;-0.25;12’000\nnever;7.125;5\n",
    "accounts": 'policy,cost,n\nact now,"$1,234.50",3\nwait,($0.25),"12,000"\nnever,$7.125,5\n',
    "quoted commas": 'policy,cost,n\nact now,"1234,5",3\nwait,"-0,25",12000\nnever,"7,125",5\n',
    "aligned": 'policy     cost  n\n"act now"  1234.5  3\nwait  -0.25 12000\n never 7.125\t5\n',
    "spaces": " policy , cost ,n\xa0\n" + BODY.replace(",", " , ").replace("t now", "t\xa0now"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Runs of 3 March, final,,\n,,\nSource:,ministry,\n\n" + CLEAN,
    "long title": "A line of the title\n" * 16 + CLEAN,
    "comments": "# made by a, b, c\n" + CLEAN.replace("wait", "# check this\nwait"),
    "numpy's header": "# " + CLEAN,
    "grouped header": "Choice,Results,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "pandas index": ",policy,cost,n\n0,act now,1234.5,3\n1,wait,-0.25,12000\n2,never,7.125,5\n",
    "R row names": "policy,cost,n\n1,act now,1234.5,3\n2,wait,-0.25,12000\n3,never,7.125,5\n",
    "joined files": CLEAN.replace("wait", "policy,cost,n\nwait"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "code page in the title": ("© Ministère\n" + CLEAN).encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(write, form):
    assert read_table(write(FORMS[form])).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (CLEAN + "Total,1241.375,12008\n", r"line 5 \(Total\) was taken for a summary row"),
        (CLEAN + "\nSource: our model\n", "line 6 .* was taken for a note"),
        ("policy,cost,n\n,(USD),(people)\n" + BODY, "line 2 .* was taken for units"),
    ],
)
def test_rows_that_are_not_data_are_left_out_aloud(write, content, remark):
    with pytest.warns(UserWarning, match=remark):
        assert read_table(write(content)).to_dict("list") == EXPECTED


def test_the_index_is_the_line_in_the_file(write):
    table = read_table(write('Title\n\nname,x\n"two\nlines",1\n\nb,2\n'))
    assert table.index.tolist() == [4, 7]


def test_each_column_has_the_type_of_its_cells(write):
    table = read_table(
        write(
            "i,x,b,iso,mixed,u\n1,,TRUE,NA,2001,1_0\n2,#N/A,false,KE,never,2_0\n3,.5,True,,7,3_0\n"
        )
    )
    assert [table[name].dtype.kind for name in ("i", "x", "b")] == ["i", "f", "b"]
    assert table["x"].isna().tolist() == [True, True, False]
    assert table["iso"].tolist()[:2] == ["NA", "KE"]
    assert table["mixed"].tolist() == ["2001", "never", "7"]
    assert table["u"].tolist() == ["1_0", "2_0", "3_0"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n0,5\n1,25\n", {"x": [0.5, 1.25]}),
        ("x\n1 200\n3 400\n", {"x": [1200, 3400]}),
        ("x\nact now\nwait here\n", {"x": ["act now", "wait here"]}),
        ("x,y\n1.234,2.345\n", {"x": [1.234], "y": [2.345]}),
        (",x\n0,1.5\n1,2.5\n", {"x": [1.5, 2.5]}),
        ("iso,2020,2021\nKE,1,2\nIN,3,4\n", {"iso": ["KE", "IN"], "2020": [1, 3], "2021": [2, 4]}),
        ('x,doses\n1.234,"1,5"\n2.345,all\n', {"x": [1.234, 2.345], "doses": ["1,5", "all"]}),
    ],
)
def test_small_tables_that_invite_a_wrong_guess(write, content, expected):
    assert read_table(write(content)).to_dict("list") == expected


@pytest.mark.parametrize("content", ["a;b\nx;1.234\n", "a\tb\nx\t1.234\n", 'a,b\nx,"1,234"\n'])
def test_an_ambiguous_number_needs_its_decimal_mark(write, content):
    path = write(content)
    with pytest.raises(InputError, match=r"line 2, column 'b': .* could be"):
        read_table(path)
    readings = {read_table(path, decimal=mark)["b"].item() for mark in ".,"}
    assert readings == {1.234, 1234}


def test_percentages_are_shares(write):
    with pytest.warns(UserWarning, match="'12.5%' was read as 0.125"):
        assert read_table(write("a,b\nx,12.5%\ny,7%\n"))["b"].tolist() == [0.125, 0.07]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of data"),
        ("1.5,2\n3,4\n", "line 1: the table starts with numbers"),
        ("a,b\n1,2\n1,234,5\n3,4\n", "line 3 has 3 cells but the header has 2"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", "line 4 has 2 cells but the header has 3"),
        ('a,b\n1,x\n2,"y\n3,z\n', "line 3: a quotation mark is never closed"),
        ("a,a\n1,2\n", "2 columns named 'a'"),
        ("a,,c\n1,2,3\n", "column 2 has no name"),
        ("a;b\n1;0,5\n2;0.5\n", "line 3, column 'b': '0.5' and '0,5', above it"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or password-protected Excel workbook"),
        ("<!DOCTYPE html>\n<p>Please log in</p>", "a web page"),
        (b"PK\x03\x04 cut short", "damaged or incomplete"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or incomplete"),
        (
            gzip.compress(gzip.compress(CLEAN.encode(), mtime=0), mtime=0),
            "holds another compressed file",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_by_cause(write, content, message):
    with pytest.raises(InputError, match=message):
        read_table(write(content))


def test_names_serve_a_table_without_a_header(write):
    table = read_table(write("1.5e0 2\n3 4\n"), names=["a", "b"])
    assert table.to_dict("list") == {"a": [1.5, 3], "b": [2, 4]}
    assert read_table(write(CLEAN), names=["a", "b", "c"]).to_dict("list") == EXPECTED


def test_a_workbook_is_searched_for_its_table(workbook):
    path = workbook(cover=[["Our runs"]], runs=[["Title"], [], *([None, *row] for row in ROWS)])
    table = read_table(path)
    assert table.to_dict("list") == EXPECTED
    assert table.index.tolist() == [4, 5, 6]


def test_a_second_table_in_a_workbook_is_mentioned(workbook):
    path = workbook(first=ROWS, second=[["x"], [1], [2]])
    with pytest.warns(UserWarning, match="sheet 'first' was read"):
        assert read_table(path).to_dict("list") == EXPECTED
    assert read_table(path, sheet="Second")["x"].tolist() == [1, 2]
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read_table(path, sheet="secnod")


def test_a_stored_number_is_never_taken_for_a_thousand(workbook):
    path = workbook(runs=[["a", "b"], [1.234, "0,5"], [2.345, "1,5"]])
    for decimal in (None, ","):
        table = read_table(path, decimal=decimal)
        assert table.to_dict("list") == {"a": [1.234, 2.345], "b": [0.5, 1.5]}


def test_parquet_and_zip(write, tmp_path):
    pd.DataFrame(EXPECTED, index=[5, 3, 9]).to_parquet(tmp_path / "t.parquet")
    assert read_table(tmp_path / "t.parquet").to_dict("list") == EXPECTED
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    assert read_table(tmp_path / "t.zip").to_dict("list") == EXPECTED


@pytest.mark.parametrize(("limit", "value"), [("CELLS", 8), ("COLUMNS", 2), ("TABLE_BYTES", 500)])
def test_limits_hold_after_unpacking(write, monkeypatch, limit, value):
    path = write(gzip.compress((CLEAN + BODY * 50).encode()))
    assert path.stat().st_size < 500
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="the limit"):
        read_table(path)


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "12 34", "--1", "(1", "5²", "1-4", "1e", "$"])
def test_near_numbers_are_not_numbers(text):
    assert parse_number(text, ".") is None
    assert parse_number(text, ",") is None


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_back_exactly(value, marks):
    text = f"{value:,}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == value


@given(
    rows=st.lists(
        st.tuples(
            st.from_regex(r"k[a-z,;\"|é]{0,6}", fullmatch=True),
            st.integers(-9999, 9999),
            st.floats(),
        ),
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
)
def test_what_the_csv_module_writes_reads_back(tmp_path_factory, rows, separator, decimal):
    rows = [*rows, ("k", 0, 0.5)]
    text = io.StringIO()
    written = [(label, n, repr(x).replace(".", decimal)) for label, n, x in rows]
    csv.writer(text, delimiter=separator).writerows([("label", "n", "x"), *written])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode())
    table = read_table(path)
    assert list(zip(table["label"], table["n"], strict=True)) == [row[:2] for row in rows]
    np.testing.assert_array_equal(table["x"], [row[2] for row in rows])


def test_infinity_is_a_number(write):
    assert read_table(write("a,b\nx,Inf\ny,2001\n"))["b"].tolist() == [math.inf, 2001]
