"""results/ is what experiments/make_results.py makes."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from explore.study.loading import BUILT_IN

ROOT = Path(__file__).parents[2]


def test_every_study_and_model_has_its_results():
    for study in (ROOT / "experiments").glob("*.toml"):
        assert (ROOT / "results" / study.stem / "summary.csv").is_file(), "run `make results`"
        assert list((ROOT / "results" / study.stem).glob("*.png"))
    assert {path.stem for path in (ROOT / "results" / "replication").iterdir()} == set(BUILT_IN)


@pytest.mark.slow
def test_menas_tables_are_up_to_date(tmp_path):
    script = ROOT / "experiments" / "make_results.py"
    subprocess.run([sys.executable, script, "mena", "-o", tmp_path], check=True)
    assert (tmp_path / "now_or_later.png").stat().st_size < 100_000
    for name in ("mena/summary.csv", "mena/delay.csv", "replication/mena.csv"):
        made, kept = (pd.read_csv(folder / name) for folder in (tmp_path, ROOT / "results"))
        # The tables hold four digits, and another CPU may round the last the other way.
        pd.testing.assert_frame_equal(made, kept, rtol=1.1e-3, obj=f"{name} (`make results`)")
