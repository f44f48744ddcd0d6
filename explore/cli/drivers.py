"""Commands that ask which inputs drive an outcome."""

from typing import Annotated

import typer

from explore.cli.answers import Year, show_answer
from explore.cli.options import Format, Goal, Keep, OutcomeName, Result, Select, TableFormat, load

app = typer.Typer()

Policy = Annotated[str | None, typer.Option(help="Analyse only this policy.")]
Seed = Annotated[int, typer.Option(help="Seed of the resampling.")]


@app.command()
def sensitivity(
    result: Result,
    outcome: OutcomeName,
    method: Annotated[
        str | None,
        typer.Option(
            help="sobol, morris, rbd_fast, pawn, delta, rank_correlation, extra_trees or regional. "
            "By default, one that fits the design."
        ),
    ] = None,
    policy: Policy = None,
    baseline: Annotated[
        str | None, typer.Option(help="Analyse each policy's difference from this policy.")
    ] = None,
    year: Year = None,
    second_order: Annotated[
        bool, typer.Option("--second-order", help="Sobol's index for each pair of inputs.")
    ] = False,
    where: Annotated[
        str | None,
        typer.Option(metavar="CONDITION", help="What regional sensitivity splits the runs by."),
    ] = None,
    seed: Seed = 0,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Rank the uncertain inputs by how much they matter to an outcome."""
    from explore.analysis.sensitivity import sensitivity as analyse

    frame = analyse(
        load(result, select, keep),
        outcome,
        method=method,
        policy=policy,
        baseline=baseline,
        year=year,
        second_order=second_order,
        where=where,
        seed=seed,
    )
    if format == TableFormat.table and frame.attrs["method"] != "morris":
        # These scores are shares, where 0 reads better than 2.491e-06.
        scores = frame.iloc[:, list(frame.columns).index("input") :].select_dtypes("number")
        frame[scores.columns] = scores.round(4) + 0.0
    show_answer(frame, format)


@app.command()
def discover(
    result: Result,
    where: Annotated[
        str,
        typer.Option(
            metavar="CONDITION",
            help='The scenarios of interest: "cost > 100", "regret(cost) > 5", "failure > 0", '
            'or with --baseline "difference(cost) < 0".',
        ),
    ],
    method: Annotated[str, typer.Option(help="prim or cart.")] = "prim",
    policy: Policy = None,
    baseline: Annotated[
        str | None, typer.Option(help="The policy that difference(...) subtracts.")
    ] = None,
    goal: Goal = None,
    input: Annotated[
        list[str] | None, typer.Option(help="An input that may be limited. Repeat it for more.")
    ] = None,
    peel: Annotated[float, typer.Option(help="Share of a box that one PRIM step removes.")] = 0.05,
    min_mass: Annotated[
        float | None,
        typer.Option(help="Smallest share of scenarios in a box: 0.05, or less for a rare event."),
    ] = None,
    folds: Annotated[
        int, typer.Option(help="Hold out one part in this many as a check; 0 for no check.")
    ] = 4,
    seed: Seed = 0,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Find simple rules on the inputs that describe the scenarios meeting a condition."""
    from explore.analysis.discovery import discover as analyse
    from explore.analysis.discovery.digest import digest

    frame = analyse(
        load(result, select, keep),
        where,
        method=method,
        policy=policy,
        baseline=baseline,
        goal=goal,
        inputs=input,
        peel=peel,
        min_mass=min_mass,
        folds=folds,
        seed=seed,
    )
    show_answer(digest(frame) if format == TableFormat.table else frame, format)
