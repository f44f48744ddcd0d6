import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[-+]\d+)?")


def words(line):
    found = [word for word in line.split() if word.strip("-")]
    return [float(word.replace(",", "")) if NUMBER.fullmatch(word) else word for word in found]


def same(shown, printed):
    """The last digit of a number may differ between processors."""
    expected = [w if isinstance(w, str) else pytest.approx(w, rel=1e-3) for w in words(shown)]
    return words(printed) == expected


@pytest.mark.slow
def test_the_walkthrough_shows_what_its_commands_print(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "experiments", tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/mena-walkthrough.md").read_text(encoding="utf-8")
    checked = 0
    for language, block in re.findall(r"```(sh|text)\n(.*?)```", page, flags=re.DOTALL):
        if language == "sh":
            printed = []
            for command in block.replace("\\\n", " ").splitlines():
                ran = cli(*shlex.split(command)[1:])
                assert ran.code == 0, ran.err
                printed += (ran.out + ran.err).splitlines()
            continue
        for shown in block.splitlines():
            if shown != "..." and words(shown):
                assert any(same(shown, line) for line in printed), "\n".join([shown, *printed])
                checked += 1
    assert checked > 40
