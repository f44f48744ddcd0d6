import errno
import json
import math
import os

import netCDF4
import pytest
import xarray as xr

import explore
from explore.store import netcdf_sink
from tests.engine.support import assert_same_files


def awkward_study():
    def model(**inputs):
        return {"coût total": inputs["unit cost"], "days": 3, "path": [1, 2]}

    return explore.Study(
        explore.model(years=[2025, 2030])(model),
        sampling={"scenarios": 40, "seed": 2**70},
        uncertainties={
            "unit cost": explore.Uniform(0, 1),
            "drug": explore.Choice(["a", "très long nom", "=1+1"]),
            "resistant": explore.Choice([True, False]),
        },
        cases={"urban": [True, False], "region": ["north", "far south"]},
        policies={
            "in_": {"start_year": math.inf, "schedule": [1, 2]},
            "in_five_years": {"start_year": 2030, "schedule": None},
        },
        outcomes={"days": {"units": "days"}, "path": {"units": "years since 2025"}},
    )


@pytest.mark.parametrize("compress", [False, True])
def test_the_file_gives_what_the_run_gave(tmp_path, compress):
    in_memory = explore.run(awkward_study(), jobs=1)
    with explore.run(
        awkward_study(), tmp_path / "r.nc", jobs=1, batch_size=3, compress=compress
    ) as stored:
        xr.testing.assert_identical(stored, in_memory)
        assert stored.days.encoding["zlib"] == compress
        explore.save_result(stored.isel(scenario=slice(5)), tmp_path / "part.nc")
    with explore.open_result(tmp_path / "part.nc") as part:
        xr.testing.assert_identical(part, in_memory.isel(scenario=slice(5)))
    plain = xr.load_dataset(tmp_path / "r.nc")
    xr.testing.assert_equal(plain.set_coords("unit cost"), in_memory)
    assert plain.days.dtype == float
    assert plain["coût total"].dims == ("urban", "region", "policy", "scenario")
    assert json.loads(plain.attrs["study"])["policies"]["in_"]["start_year"] == math.inf


def test_writing_in_place_gives_the_file_that_the_library_writes(tmp_path, monkeypatch):
    explore.run(awkward_study(), tmp_path / "in_place.nc", jobs=2, batch_size=7).close()
    assert netcdf_sink.storage_offsets(tmp_path / "in_place.nc", ["days", "drug"])
    monkeypatch.setattr(netcdf_sink, "storage_offsets", lambda *_: None)
    explore.run(awkward_study(), tmp_path / "library.nc", jobs=1).close()
    assert_same_files(tmp_path / "in_place.nc", tmp_path / "library.nc")


def test_a_flush_that_fails_leaves_no_result(tmp_path, monkeypatch):
    faults = [OSError(errno.ENOSPC, "No space left on device")]

    def fail_once(descriptor):
        if faults:
            raise faults.pop()

    monkeypatch.setattr(netcdf_sink, "SECONDS_BETWEEN_FLUSHES", 0.001)
    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(explore.SweepError, match="Finished work is kept"):
        explore.run(awkward_study(), tmp_path / "r.nc", jobs=1)
    assert not (tmp_path / "r.nc").exists()


def test_files_that_are_not_results_are_named(tmp_path):
    (tmp_path / "text.nc").write_text("a,b")
    xr.Dataset({"t": ("x", [1])}).to_netcdf(tmp_path / "other.nc")
    explore.run(awkward_study(), tmp_path / "later.nc", jobs=1).close()
    with netCDF4.Dataset(tmp_path / "later.nc", "a") as file:
        file.format_version = 99
    for name, message in [
        ("absent", "no such file"),
        ("text", "not a readable netCDF"),
        ("other", "not a result"),
        ("later", "Upgrade"),
    ]:
        with pytest.raises(explore.InputError, match=f"{name}.nc.*{message}"):
            explore.open_result(tmp_path / f"{name}.nc")
