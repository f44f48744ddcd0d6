"""A table with one row a run, or one row a run and year."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from explore.errors import InputError
from explore.store import layout
from explore.store.importing import columns
from explore.store.importing.runs import Runs, codes_of, first_of_each, follows, occurrence
from explore.tables import limits
from explore.tables.numbers import is_number
from explore.tables.table import Table, match_name


@dataclass(frozen=True)
class Roles:
    """The columns that the user named."""

    outcomes: list[str] | None
    inputs: list[str] | None
    policy: str | None
    scenario: str | None
    cases: list[str]
    year: str | None


def runs_of_table(table: Table, roles: Roles) -> Runs:
    if roles.outcomes is None and roles.inputs is None:
        raise InputError(
            f"{table.source}: name the columns that are outcomes, with --outcomes. "
            f"It has: {', '.join(table.names[:40])}{', ...' if len(table.names) > 40 else ''}."
        )
    series = _series_columns(table.names)
    outcomes = {name: _outcome_columns(table, name, series) for name in roles.outcomes or ()}
    inputs = {name: table.find(name) for name in roles.inputs or ()}
    cases = {name: table.find(name) for name in roles.cases}
    taken = [*(c for group in outcomes.values() for c in group), *inputs.values(), *cases.values()]
    policy = columns.find_role(table, roles.policy, layout.POLICY, taken)
    if policy and policy in inputs.values():  # A lever may well be what names the policies.
        taken.remove(policy)
    taken += filter(None, [policy])
    scenario = columns.find_role(table, roles.scenario, layout.SCENARIO, taken)
    taken += filter(None, [scenario])
    runs = Runs(
        table,
        rows=np.arange(len(table.lines)),
        policy=columns.read_policy(table, policy),
        scenario=columns.read_scenario(table, scenario),
        cases={name: columns.read_key(table, column) for name, column in cases.items()},
        inputs={},
        outcomes={},
    )
    year = columns.find_role(table, roles.year, layout.YEAR, taken)
    if roles.year is None and (runs.scenario is None or not occurrence(_run_codes(runs)).any()):
        year = None
    failure = columns.find_role(table, None, layout.FAILURE, taken)
    reasons = set(table.labels(failure)) if failure else set()
    if failure and "" in reasons and not any(map(is_number, reasons)):
        runs.failure = table.labels(failure)
        taken.append(failure)
    taken += filter(None, [year])
    if twice := [name for name, count in Counter(taken).items() if count > 1]:
        raise InputError(f"{table.source}: the column '{twice[0]}' is given two roles. Keep one.")

    rest = [name for name in table.names if name not in taken]
    if roles.outcomes is None:
        outcomes = {name: group for name, group in series.items() if group[0] in rest}
        outcomes |= {name: [name] for name in rest if not any(name in g for g in series.values())}
    elif roles.inputs is None:
        inputs = {name: name for name in rest if not any(name in g for g in series.values())}
    if policy and policy not in inputs.values() and _names_a_lever(table, policy):
        inputs[roles.policy or policy] = policy
    runs.inputs = columns.read_inputs(table, inputs, runs.policy, named=roles.inputs is not None)
    for name, group in outcomes.items():
        values = np.column_stack([table.numbers(column) for column in group])
        runs.outcomes[name] = values if len(group) > 1 else values[:, 0]
    if year:
        return _fold_years(runs, year)
    stacked = next((group for group in outcomes.values() if len(group) > 1), None)
    if stacked:
        runs.years = np.array([int(name[name.rindex("[") + 1 : -1]) for name in stacked])
        _check_same_years(table, list(outcomes.values()), stacked)
    return runs


def _names_a_lever(table: Table, policy: str) -> bool:
    """A policy column such as start_year is also the lever that the policies set."""
    return match_name(layout.POLICY, [policy]) is None and table.values(policy).dtype.kind in "if"


def _series_columns(names: list[str]) -> dict[str, list[str]]:
    """Columns such as cases[2020] and cases[2021], by the name they share."""
    found = defaultdict(list)
    for name in names:
        if parts := re.fullmatch(r"(.+?) ?\[(\d{1,9})\]", name):
            found[parts[1]].append((int(parts[2]), name))
    return {stem: [name for _, name in sorted(group)] for stem, group in found.items() if group[1:]}


def _outcome_columns(table: Table, name: str, series: dict[str, list[str]]) -> list[str]:
    stem = None if match_name(name, table.names) else match_name(name, series)
    return series[stem] if stem else [table.find(name)]


def _check_same_years(table: Table, groups: list[list[str]], first: list[str]) -> None:
    for group in groups:
        for ours, theirs in zip(group, first, strict=True) if len(group) == len(first) else ():
            if ours.rpartition("[")[2] != theirs.rpartition("[")[2]:
                raise InputError(
                    f"{table.source}: '{ours}' and '{theirs}' belong to series over different "
                    "years. Import them separately."
                )


def _run_codes(runs: Runs) -> np.ndarray:
    """Without a scenario column, a run is known by its inputs."""
    identity = list(runs.inputs.values()) if runs.scenario is None else [runs.scenario]
    return codes_of(runs.policy, *runs.cases.values(), *identity)


def _fold_years(rows: Runs, column: str) -> Runs:
    """One entry a run. An outcome that is the same in all the years of every run is no series."""
    table = rows.table
    when = table.numbers(column)
    if len(empty := np.flatnonzero(~np.isfinite(when))):
        raise InputError(f"{table.place(column, empty[0])} is empty. Fill it in.")
    years, step = np.unique(when, return_inverse=True)
    run = _run_codes(rows)
    first = first_of_each(run)
    if len(again := np.flatnonzero(occurrence(codes_of(run, step)))):
        raise InputError(
            f"{table.place(column, again[0])}: this run already has a row for {when[again[0]]:g}. "
            "Name the columns that tell runs apart, with --policy-column, --scenario-column or "
            "--case-columns."
        )
    for name, values in rows.inputs.items():
        if not follows(values, run):
            raise InputError(
                f"{table.source}: '{name}' changes from year to year within a run, so it is no "
                "input. Name it among the outcomes, or name the inputs (--inputs) without it."
            )
    outcomes = {}
    for name, values in rows.outcomes.items():
        if values.ndim > 1 or follows(values, run):
            outcomes[name] = values[first]
            continue
        limits.check_cells(table.source, len(first) * len(years))
        outcomes[name] = np.full((len(first), len(years)), np.nan)
        outcomes[name][run, step] = values
    return replace(
        rows,
        rows=first,
        policy=rows.policy[first],
        scenario=None if rows.scenario is None else rows.scenario[first],
        cases={name: values[first] for name, values in rows.cases.items()},
        inputs={name: values[first] for name, values in rows.inputs.items()},
        outcomes=outcomes,
        failure=None if rows.failure is None else rows.failure[first],
        years=years,
    )
