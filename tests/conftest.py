import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def outside():
    """The folder of other people's files with known answers."""
    folder = os.environ.get("EXPLORE_OUTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("EXPLORE_OUTSIDE_DATA does not name the folder of outside files")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run a command in this process: `cli("summary", path)` has .code, .out and .err."""
    from explore.cli.app import main

    def invoke(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stopped.value.code or 0, out=out, err=err)

    return invoke
