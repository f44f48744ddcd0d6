import codecs
import subprocess
import sys

import pytest

from explore.errors import InputError
from explore.tables import limits
from explore.tables.text import read_text

pytestmark = pytest.mark.filterwarnings("error")
STUDY = 'model = "mena"\ncountry = "Côte d\'Ivoire"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_every_unicode_form_reads_alike(write, mark, encoding, line_end):
    assert read_text(write(mark + STUDY.replace("\n", line_end).encode(encoding))) == STUDY


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STUDY, "cp1252"),
        ('country = "Российская Федерация"\n', "cp1251"),
        ('name = "今すぐ予防を始める政策"\n', "cp932"),
    ],
)
def test_a_code_page_is_guessed_aloud_unless_stated(write, text, encoding):
    path = write(text, encoding=encoding)
    with pytest.warns(UserWarning, match=f"read as {encoding}"):
        assert read_text(path) == text
    assert read_text(path, encoding=encoding) == text


def test_a_guess_that_touches_only_comments_is_not_mentioned(write):
    assert read_text(write("# é\nx = 1\n", encoding="cp1252")).endswith("x = 1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("é è à\n".encode() + b"caf\xe9\n", "line 2: a character is not valid UTF-8"),
        (b"a = 1\nb = \x00\x01 and much more", "line 2 holds a zero byte"),
        ("ab\ncd".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_damaged_text_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text(write(content))


def test_paths_and_options_that_cannot_work(write, tmp_path, monkeypatch):
    path = write(STUDY, "study.toml")
    with pytest.raises(InputError, match=r"no such file. Did you mean 'study.toml'"):
        read_text(tmp_path / "stduy.toml")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="'klingon' is not an encoding"):
        read_text(path, encoding="klingon")
    monkeypatch.setattr(limits, "TEXT_BYTES", 10)
    with pytest.raises(InputError, match="the limit"):
        read_text(path)


def test_reading_text_does_not_import_pandas():
    code = (
        "import sys, explore.tables.text, explore.tables.salib; sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
