"""Commands that rank policies: on robustness, on several outcomes, and for their cost."""

from typing import Annotated

import typer

from explore.cli.answers import Goals, Outcomes, Year, goals, show_answer
from explore.cli.options import Format, Goal, Keep, OutcomeName, Result, Select, TableFormat, load

app = typer.Typer()

Cost = Annotated[str, typer.Option(help="The outcome that is the cost.")]
Effect = Annotated[str, typer.Option(help="The outcome that is the effect. --goal applies to it.")]


@app.command()
def robustness(
    result: Result,
    outcome: OutcomeName,
    satisfy: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help="What counts as good enough. Repeat it for more."),
    ] = None,
    tail: Annotated[float, typer.Option(help="The worst share, for quantile and cvar.")] = 0.1,
    optimism: Annotated[float, typer.Option(help="Hurwicz's weight on the best case.")] = 0.5,
    risk_aversion: Annotated[
        float, typer.Option(help="Standard deviations by which mean_variance worsens the mean.")
    ] = 1.0,
    goal: Goal = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Score and rank the policies by mean, worst case, regret and more."""
    from explore.analysis.robustness import by_measure, robustness

    frame = robustness(
        load(result, select, keep),
        outcome,
        goal=goal,
        satisfy=satisfy or (),
        year=year,
        tail=tail,
        optimism=optimism,
        risk_aversion=risk_aversion,
    )
    show_answer(by_measure(frame) if format == TableFormat.table else frame, format)


@app.command()
def pareto(
    result: Result,
    outcome: Outcomes = None,
    goal: Goals = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Find the policies that no other beats on every outcome."""
    from explore.analysis.pareto import pareto

    show_answer(pareto(load(result, select, keep), outcome, goal=goals(goal), year=year), format)


@app.command()
def cost_effectiveness(
    result: Result,
    cost: Cost,
    effect: Effect,
    baseline: Annotated[
        str | None,
        typer.Option(help="Set every policy against this one, not the next cheapest efficient."),
    ] = None,
    goal: Goal = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Give each policy's extra cost for each unit of effect (ICER)."""
    from explore.analysis.cost_effectiveness import cost_effectiveness

    frame = cost_effectiveness(
        load(result, select, keep),
        cost=cost,
        effect=effect,
        baseline=baseline,
        goal=goal,
        year=year,
    )
    show_answer(frame, format)


@app.command()
def acceptability(
    result: Result,
    cost: Cost,
    effect: Effect,
    threshold: Annotated[
        list[float] | None,
        typer.Option(help="The most one would pay for a unit of effect. Repeat it for more."),
    ] = None,
    goal: Goal = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Give each policy's chance of being cost-effective, by willingness to pay."""
    from explore.analysis.acceptability import acceptability

    loaded = load(result, select, keep)
    frame = acceptability(
        loaded, cost=cost, effect=effect, thresholds=threshold, goal=goal, year=year
    )
    show_answer(frame, format)


@app.command()
def voi(
    result: Result,
    outcome: OutcomeName,
    goal: Goal = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Give the value of knowing each input, or all, before choosing."""
    from explore.analysis.voi import voi

    show_answer(voi(load(result, select, keep), outcome, goal=goal, year=year), format)
