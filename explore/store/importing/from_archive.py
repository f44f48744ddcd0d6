"""An EMA Workbench archive's experiments and outcomes as runs."""

import warnings
from pathlib import Path

import numpy as np

from explore.errors import InputError, suggest
from explore.store import layout
from explore.store.importing import columns
from explore.store.importing.archive import Archive, Stored, Unusable, open_archive
from explore.store.importing.from_table import Roles
from explore.store.importing.runs import Runs
from explore.tables.table import match_name

_MODEL = "model"
_TIME = "TIME"


def runs_of_archive(path: Path, roles: Roles) -> tuple[Runs, str | None]:
    """The runs, and the name of their model if they have only one. Several become cases."""
    archive = open_archive(path)
    table = archive.experiments
    cases = {name: table.find(name) for name in roles.cases}
    inputs = {name: table.find(name) for name in roles.inputs or ()}
    policy = columns.find_role(table, roles.policy, layout.POLICY, [])
    scenario = columns.find_role(table, roles.scenario, layout.SCENARIO, [])
    if scenario is None:
        scenario = match_name("scenario_id", table.names)
    models = sorted(set(table.labels(_MODEL))) if _MODEL in table.names else []
    if len(models) > 1 and _MODEL not in (policy, *inputs.values(), *cases.values()):
        cases[_MODEL] = _MODEL
    if roles.inputs is None:
        taken = (policy, scenario, layout.POLICY, layout.SCENARIO, _MODEL, *cases.values())
        inputs = {name: name for name in table.names if name not in taken}
    stored = _read_outcomes(archive, roles.outcomes, path)
    years = _years(stored)
    policies = columns.read_policy(table, policy)
    scenarios = columns.read_scenario(table, scenario)
    if scenarios is not None and 1 < len(policies) == len(set(policies)) == len(set(scenarios)):
        warnings.warn(
            f"{path}: every run has a policy and a scenario of its own, so the runs became "
            "scenarios of one policy, with the levers among the uncertainties.",
            stacklevel=2,
        )
        policies = columns.read_policy(table, None)
    runs = Runs(
        table,
        rows=np.arange(len(table.lines)),
        policy=policies,
        scenario=scenarios,
        cases={name: columns.read_key(table, column) for name, column in cases.items()},
        inputs=columns.read_inputs(table, inputs, policies, named=roles.inputs is not None),
        outcomes={name: outcome.values for name, outcome in stored.items()},
        years=years,
        choices={name for name, column in inputs.items() if column in archive.categorical},
    )
    return runs, models[0] if len(models) == 1 else None


def _read_outcomes(archive: Archive, names: list[str] | None, path: Path) -> dict[str, Stored]:
    stored = {}
    for name in names or archive.outcomes:
        found = match_name(name, archive.outcomes)
        if found is None:
            raise InputError(f"{path} has no outcome '{name}'.{suggest(name, archive.outcomes)}")
        try:
            stored[name] = archive.outcomes[found]()
        except Unusable as why:
            problem = f"{path}: the outcome '{name}' {why}"
            mend = "Reduce it to a number or one series a run, and save it again."
            if names:
                raise InputError(f"{problem}. {mend}") from None
            warnings.warn(f"{problem}, so it was left out. {mend}", stacklevel=2)
            continue
        if len(stored[name].values) != len(archive.experiments.lines):
            raise InputError(
                f"{path}: '{name}' has {len(stored[name].values):,} values for "
                f"{len(archive.experiments.lines):,} experiments. Save the results again."
            )
    if names and _TIME in archive.outcomes and _TIME not in stored:
        stored |= _read_outcomes(archive, [_TIME], path)
    return stored


def _years(stored: dict[str, Stored]) -> np.ndarray | None:
    """System dynamics models give their time steps as an outcome, which becomes the axis."""
    if _TIME in stored and len(stored) > 1 and stored[_TIME].values.ndim == 2:
        time = stored[_TIME].values
        time = time[np.isfinite(time).all(axis=1)]
        if len(time) and (time == time[0]).all() and (np.diff(time[0]) > 0).all():
            del stored[_TIME]
            return time[0]
    return next((outcome.steps for outcome in stored.values() if outcome.values.ndim == 2), None)
