"""Reading a result for analysis: its cases, policies, outcomes and goals, with failures masked."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from explore.errors import InputError, suggest
from explore.store import layout

Labels = dict[str, Any]
EVERY_SCENARIO = slice(None)
_FEW = 100

outcomes = layout.outcome_names
uncertainties = layout.uncertainty_names
levers = layout.lever_names
design = layout.stored_design
is_paired = layout.is_paired


def case_dims(result: xr.Dataset) -> list[str]:
    """The dimensions before `policy`. Refuses a Dataset that is not laid out as a result."""
    for dim in ("policy", "scenario"):
        if dim not in result.dims:
            raise InputError(
                f"The result has no '{dim}' dimension. "
                f"Select with a list, which keeps it: result.sel({dim}=[...])."
            )
    for name, size in result.sizes.items():
        if size == 0:
            raise InputError(f"The result holds no {name}. Select at least one.")
    return layout.case_dims(result)


def cases(result: xr.Dataset) -> Iterator[tuple[Labels, xr.Dataset]]:
    """Each case's labels, and its part of the result over (policy, scenario[, year]), unread."""
    dims = case_dims(result)
    labels = [result[dim].values.tolist() for dim in dims]
    for chosen in itertools.product(*map(enumerate, labels)):
        picks = dict(zip(dims, chosen, strict=True))
        yield (
            {dim: label for dim, (_, label) in picks.items()},
            result.isel({dim: position for dim, (position, _) in picks.items()}),
        )


def in_case(labels: Labels) -> str:
    """' for country=Tunisia', or nothing when there are no cases: for use inside a sentence."""
    return " for " + ", ".join(f"{dim}={label}" for dim, label in labels.items()) if labels else ""


def policies(result: xr.Dataset) -> list[str]:
    case_dims(result)
    return [str(policy) for policy in result["policy"].values]


def policy_index(result: xr.Dataset, policy: str | None, *, option: str = "policy") -> int:
    """The position of a policy. It may go unnamed only when it is the only one."""
    names = policies(result)
    if policy is None:
        if len(names) > 1:
            raise InputError(f"Name a policy with --{option}.{suggest('', names)}")
        return 0
    if str(policy) not in names:
        raise InputError(f"The result has no policy '{policy}'.{suggest(policy, names)}")
    return names.index(str(policy))


def rival_policies(result: xr.Dataset, what: str) -> list[str]:
    """The policies, of which `what` needs two or more."""
    names = policies(result)
    if len(names) < 2:
        raise InputError(
            f"{what} needs at least two policies, and the result has only '{names[0]}'. "
            "Add another under [policies] in the study."
        )
    return names


def check_outcome(result: xr.Dataset, outcome: str) -> None:
    if outcome not in result.data_vars:
        raise InputError(
            f"The result has no outcome '{outcome}'.{suggest(outcome, outcomes(result))}"
        )


def pick_outcomes(result: xr.Dataset, chosen: str | Sequence[str] | None) -> list[str]:
    """The outcomes named, or else all of them."""
    picked = list(
        dict.fromkeys([chosen] if isinstance(chosen, str) else chosen or outcomes(result))
    )
    for outcome in picked:
        check_outcome(result, outcome)
    return picked


def require_paired(result: xr.Dataset, what: str) -> None:
    if not is_paired(result):
        raise InputError(
            f"{what} needs every policy run on the same scenarios, and this result is unpaired. "
            "Import it again with --scenario-column, or rerun the policies on shared scenarios."
        )


def goal_sign(result: xr.Dataset, outcome: str, goal: str | None = None) -> int:
    """+1 if more of the outcome is better, -1 if less is. A goal is never guessed."""
    check_outcome(result, outcome)
    goal = goal or result.variables[outcome].attrs.get("goal")
    if goal is None:
        raise InputError(
            f"The result does not say whether more or less '{outcome}' is better. "
            f'Give --goal min or --goal max, or set {outcome} = {{ goal = "min" }} '
            "under [outcomes] in the study."
        )
    if goal not in ("min", "max"):
        raise InputError(f"The goal of '{outcome}' must be 'min' or 'max', not '{goal}'.")
    return 1 if goal == "max" else -1


def years(result: xr.Dataset, outcome: str) -> list[Any] | None:
    """The years of a series, or None for an outcome that is one number a run."""
    check_outcome(result, outcome)
    dim = layout.series_dim(result, outcome)
    return None if dim is None else result[dim].values.tolist()


def year_index(result: xr.Dataset, outcome: str, year: float | None) -> int | None:
    """The position of `year` in a series, which must be given one; None for any other outcome."""
    known = years(result, outcome)
    if known is None:
        if year is not None:
            raise InputError(f"'{outcome}' is not a yearly series. Leave out the year.")
        return None
    if year is None:
        if len(known) == 1:
            return 0
        raise InputError(
            f"'{outcome}' is a yearly series. Pick a year from {known[0]} to {known[-1]}, "
            f"with --year or, in a condition, as {outcome}[{known[-1]}]."
        )
    if year not in known:
        raise InputError(
            f"'{outcome}' has no year {year:g}: it runs from {known[0]} to {known[-1]}."
        )
    return known.index(year)


def years_for(
    result: xr.Dataset, chosen: Sequence[str], year: float | None
) -> dict[str, float | None]:
    """`year` for each series among several outcomes, and None for the rest."""
    picked = {outcome: year if years(result, outcome) else None for outcome in chosen}
    if year is not None and year not in picked.values():
        raise InputError(f"None of {', '.join(chosen)} is a yearly series. Leave out the year.")
    return picked


def attempts(case: xr.Dataset) -> list[int]:
    """The number of runs of each policy, failed or not."""
    if is_paired(case):
        return [case.sizes["scenario"]] * case.sizes["policy"]
    return np.count_nonzero(failure_codes(case) >= 0, axis=1).tolist()


def failure_codes(
    case: xr.Dataset, policy: int | slice = slice(None), rows: slice = EVERY_SCENARIO
) -> np.ndarray:
    """0 ran, above 0 failed, -1 no such run; over ([policy, ]scenario)."""
    stored = case.variables.get("failure")
    if stored is None:
        shape = case.sizes["policy"], case.sizes["scenario"]
        return np.broadcast_to(np.int8(layout.RAN), shape)[policy, rows]
    codes = stored.isel(policy=policy, scenario=rows)
    return codes.transpose(..., "scenario").values


def values(
    case: xr.Dataset,
    outcome: str,
    *,
    year: float | None = None,
    every_year: bool = False,
    policy: int | slice = slice(None),
    rows: slice = EVERY_SCENARIO,
) -> np.ndarray:
    """One case's outcome over ([policy, ]scenario), as a new array with NaN for each failed run.

    A series needs `year`, or `every_year`, which adds a last axis. Only what is asked for is read.
    """
    check_outcome(case, outcome)
    picks: dict[str, Any] = {"policy": policy, "scenario": rows}
    if not every_year and (position := year_index(case, outcome, year)) is not None:
        picks[str(layout.series_dim(case, outcome))] = position
    picked = case.variables[outcome].isel(picks)
    order = [dim for dim in ("policy", "scenario") if dim in picked.dims]
    data = np.array(picked.load().transpose(*order, ...).values, dtype=float, order="C")
    data[np.isinf(data)] = np.nan
    data[failure_codes(case, policy, rows) != 0] = np.nan
    return data


def column(
    case: xr.Dataset,
    name: str,
    year: float | None = None,
    *,
    policy: int,
    rows: slice = EVERY_SCENARIO,
) -> np.ndarray:
    """An outcome, uncertainty or lever over the scenarios of one policy: a condition's lookup."""
    if name in case.data_vars:
        return values(case, name, year=year, policy=policy, rows=rows)
    if year is not None:
        raise InputError(f"'{name}' is not a yearly series. Leave out the year.")
    picked = case.variables[name].isel(policy=policy, scenario=rows, missing_dims="ignore")
    return np.broadcast_to(picked.values, len(range(case.sizes["scenario"])[rows]))


def names(result: xr.Dataset) -> list[str]:
    """Everything a condition can name."""
    return [*outcomes(result), *uncertainties(result), *levers(result)]


def complete(*tables: np.ndarray) -> np.ndarray:
    """The scenarios with a value under every policy, in every (policy, scenario) table given."""
    return ~np.any([np.isnan(table).any(axis=0) for table in tables], axis=0)


def require_scenarios(any_complete: bool) -> None:
    if not any_complete:
        raise InputError(
            "No scenario ran under every policy, so there is nothing to compare. "
            "`explore failures` gives the reasons. "
            "To leave out a policy that always fails, name the others: --select policy=A,B."
        )


def left_out_note(labels: Labels, used: int, total: int) -> list[str]:
    """The remark that goes with `complete`: none if every scenario was used."""
    if used == total:
        return []
    return [
        f"{total - used:,} of {total:,} scenarios were left out{in_case(labels)} "
        "because a run failed under at least one policy."
    ]


def filters(result: xr.Dataset) -> list[dict[str, Any]]:
    """What `keep` has done to this result: condition, policy, case, before and after."""
    return json.loads(result.attrs.get("kept", "[]"))


def filter_notes(result: xr.Dataset) -> list[str]:
    return [
        f"Kept {step['after']:,} of {step['before']:,} scenarios, where {step['condition']}"
        + (f" under {step['policy']}" if step["policy"] else "")
        + f"{in_case(step['case'])}."
        + (f" {step['failed']:,} were dropped because that run failed." if step["failed"] else "")
        + (" Few remain: run more before relying on them." if step["after"] < _FEW else "")
        for step in filters(result)
    ]


def table(
    result: xr.Dataset,
    records: Iterable[Mapping[str, Any]],
    notes: Iterable[str] = (),
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """An analysis's answer. Its notes open with any filter applied, and none is repeated."""
    frame = pd.DataFrame(list(records), columns=columns)
    frame.attrs["notes"] = list(dict.fromkeys([*filter_notes(result), *notes]))
    return frame
