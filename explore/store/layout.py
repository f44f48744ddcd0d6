"""How a result is laid out as an xarray Dataset. docs/result-format.md is the specification."""

import functools
import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from explore import __version__
from explore.errors import InputError

FORMAT_VERSION = 1

POLICY = "policy"
SCENARIO = "scenario"
YEAR = "year"
FAILURE = "failure"

# Values of the failure coordinate. A positive value k stands for failure_reasons(result)[k - 1].
RAN = 0
ABSENT = -1
MOST_REASONS = 127

LONGEST_NAME_BYTES = 240


def check_name(name: str, role: str) -> None:
    """Refuse a name that the layout reserves or that netCDF would reject or alter."""
    if name in (POLICY, SCENARIO, FAILURE):
        raise InputError(f"The {role} '{name}' has a name that results reserve. Rename it.")
    if (
        not re.fullmatch(r"\w[^/\x00-\x1f\x7f]*", name)
        or name != unicodedata.normalize("NFC", name.rstrip())
        or len(name.encode()) > LONGEST_NAME_BYTES
    ):
        raise InputError(
            f"The {role} {name!r} cannot be stored in netCDF. Rename it: start with a letter, "
            f"digit or underscore, use no '/' or trailing space, and at most "
            f"{LONGEST_NAME_BYTES} bytes."
        )


def to_json(value: Any) -> str:
    """Standard JSON for an attribute: infinity is written 1e999, and NaN as null."""
    text = json.dumps(value, ensure_ascii=False, default=_plain)
    spelling = {"Infinity": "1e999", "NaN": "null"}
    return re.sub(r'"(?:[^"\\]|\\.)*"|Infinity|NaN', lambda m: spelling.get(m[0], m[0]), text)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def global_attributes(
    *,
    model: str,
    design: Mapping[str, Any],
    study: Mapping[str, Any] | None = None,
    inputs: Sequence[Mapping[str, Any]] = (),
    reasons: Sequence[str] = (),
    paired: bool = True,
) -> dict[str, Any]:
    """The attributes that every result carries."""
    return {
        "format_version": FORMAT_VERSION,
        "model": model,
        "paired": int(paired),
        "study": to_json(study or {}),
        "design": to_json(design),
        "inputs": to_json(inputs),
        "failure_reasons": to_json(reasons),
        "versions": _versions(),
    }


@functools.cache
def _versions() -> str:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "xarray")}
    return to_json({"explore": __version__, **libraries})


def scenario_type(rows: int) -> np.dtype[Any]:
    """xarray loads this index whole on opening, so it is as narrow as the row count allows."""
    return np.dtype(np.int32 if rows < 2**31 else np.int64)


def build_result(
    outcomes: Mapping[str, ArrayLike],
    *,
    policies: Sequence[str] = ("default",),
    cases: Mapping[str, Sequence[Any]] | None = None,
    uncertainties: Mapping[str, ArrayLike] | None = None,
    levers: Mapping[str, ArrayLike] | None = None,
    years: ArrayLike | None = None,
    failure: ArrayLike | None = None,
    reasons: Sequence[str] = (),
    attributes: Mapping[str, Mapping[str, str]] | None = None,
    design: Mapping[str, Any] | None = None,
    model: str = "imported",
) -> xr.Dataset:
    """A result from arrays in memory, each outcome shaped (*cases, policy, scenario[, year]).

    Uncertainties shaped (policy, scenario) make it unpaired. Without `failure`, a run with an
    outcome that is not finite counts as failed. `attributes` holds each variable's units and goal.
    """
    cases, uncertainties, levers = cases or {}, uncertainties or {}, levers or {}
    run_dims = (*cases, POLICY, SCENARIO)
    arrays = {name: np.asarray(values, dtype=float) for name, values in outcomes.items()}
    shape = next(iter(arrays.values())).shape[: len(run_dims)]
    if failure is None:
        failure, reasons = _failures_of(arrays, shape)
    lengths = {name: array.shape[-1] for name, array in arrays.items() if array.ndim > len(shape)}
    series_dim, coords = series_axes(lengths, years)
    coords |= {name: list(labels) for name, labels in cases.items()}
    coords[POLICY] = list(policies)
    coords[SCENARIO] = np.arange(shape[-1], dtype=scenario_type(shape[-1]))
    coords[FAILURE] = (run_dims, np.asarray(failure, dtype=np.int8))
    coords |= {name: (POLICY, np.asarray(values)) for name, values in levers.items()}
    for name, values in uncertainties.items():
        coords[name] = ((POLICY, SCENARIO)[-np.ndim(values) :], np.asarray(values))
    result = xr.Dataset(
        {
            name: ((*run_dims, series_dim[name]) if name in lengths else run_dims, array)
            for name, array in arrays.items()
        },
        coords,
        global_attributes(
            model=model,
            design=design or {"method": "table", "rows": shape[-1]},
            reasons=reasons,
            paired=all(np.ndim(values) == 1 for values in uncertainties.values()),
        ),
    )
    for name, attrs in (attributes or {}).items():
        result[name].attrs.update(variable_attributes(**attrs))
    return result


def variable_attributes(**attributes: str | None) -> dict[str, str]:
    """The attributes that are known. xarray would take units with "since" for dates, and fail."""
    known = {key: value for key, value in attributes.items() if value}
    if "units" in known:
        known["units"] = known["units"].replace("since", "from")
    return known


def series_axes(
    lengths: Mapping[str, int], years: ArrayLike | None
) -> tuple[dict[str, str], dict[str, Any]]:
    """Each series' dimension, and the labels on each. A series of another length gets its own."""
    if not lengths:
        return {}, {}
    year_labels = np.arange(next(iter(lengths.values()))) if years is None else np.asarray(years)
    dims = {name: YEAR if n == len(year_labels) else f"{name}_index" for name, n in lengths.items()}
    return dims, {
        dim: year_labels if dim == YEAR else np.arange(lengths[name]) for name, dim in dims.items()
    }


def _failures_of(
    arrays: Mapping[str, np.ndarray], shape: tuple[int, ...]
) -> tuple[np.ndarray, list[str]]:
    failure = np.zeros(shape, np.int8)
    reasons: list[str] = []
    for name, array in arrays.items():
        newly = ~np.isfinite(array).reshape(*shape, -1).all(axis=-1) & (failure == RAN)
        if newly.any():
            if len(reasons) < MOST_REASONS:
                reasons.append(f"{name} is not a finite number")
            failure[newly] = len(reasons)
    return failure, reasons


def is_label(wanted: Any, label: Any) -> bool:
    """Whether `wanted` names a label. A command line gives text, and may write 2 as 2.0."""
    if wanted == label or str(wanted) == str(label):
        return True
    if isinstance(label, bool):
        return str(wanted).lower() == str(label).lower()
    try:
        return isinstance(label, int | float) and float(wanted) == label
    except (TypeError, ValueError):
        return False


def outcome_names(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result.data_vars]


def case_dims(result: xr.Dataset) -> list[str]:
    """The dimensions that come before policy and scenario."""
    runs = result[FAILURE] if FAILURE in result.coords else next(iter(result.data_vars.values()))
    dims = [str(dim) for dim in runs.dims]
    return dims[: dims.index(POLICY if POLICY in dims else SCENARIO)]


def series_dim(result: xr.Dataset, outcome: str) -> str | None:
    """The dimension along which an outcome is a series, if it is one."""
    run_dims = {*case_dims(result), POLICY, SCENARIO}
    return next((str(dim) for dim in result[outcome].dims if dim not in run_dims), None)


def uncertainty_names(result: xr.Dataset) -> list[str]:
    return [
        str(name)
        for name, coord in result.coords.items()
        if SCENARIO in coord.dims and name not in (SCENARIO, FAILURE)
    ]


def lever_names(result: xr.Dataset) -> list[str]:
    return [
        str(name)
        for name, coord in result.coords.items()
        if coord.dims == (POLICY,) and name != POLICY
    ]


def is_paired(result: xr.Dataset) -> bool:
    """Whether every policy saw the same scenarios."""
    return bool(result.attrs.get("paired", 1))


def failure_reasons(result: xr.Dataset) -> list[str]:
    return json.loads(result.attrs.get("failure_reasons", "[]"))


def stored_design(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(result.attrs.get("design", "{}"))


def stored_study(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(result.attrs.get("study", "{}"))


def stored_inputs(result: xr.Dataset) -> list[dict[str, Any]]:
    """One record an input: name, role, value, units, description, provenance and source."""
    return json.loads(result.attrs.get("inputs", "[]"))
