"""Commands that turn a result into a choice of policy."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from explore.cli.options import (
    Format,
    Goal,
    Keep,
    OutcomeName,
    Result,
    Select,
    TableFormat,
    load,
    split_assignment,
)
from explore.cli.output import note, show
from explore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

Year = Annotated[float | None, typer.Option(help="The year of a yearly series.")]
Outcomes = Annotated[
    list[str] | None, typer.Option("--outcome", help="An outcome to include. Repeat it for more.")
]
Baseline = Annotated[
    str | None, typer.Option(help="The policy to compare with. By default, the first.")
]
Percentiles = Annotated[str, typer.Option(help="The percentiles to give, separated by commas.")]
Cost = Annotated[str, typer.Option(help="The outcome that is the cost.")]
Effect = Annotated[str, typer.Option(help="The outcome that is the effect. --goal applies to it.")]

_PERCENTILES = "5,50,95"


@app.command()
def summary(
    result: Result,
    outcome: Outcomes = None,
    year: Year = None,
    percentiles: Percentiles = _PERCENTILES,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Describe each outcome under each policy."""
    from explore.analysis.summary import summary

    wanted = _numbers(percentiles, "--percentiles")
    frame = summary(load(result, select, keep), outcome, year=year, percentiles=wanted)
    _show_briefly(frame, format)


@app.command()
def compare(
    result: Result,
    outcome: OutcomeName,
    baseline: Baseline = None,
    goal: Goal = None,
    year: Year = None,
    percentiles: Percentiles = _PERCENTILES,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Set each policy against a baseline, scenario by scenario."""
    from explore.analysis.compare import compare

    frame = compare(
        load(result, select, keep),
        outcome,
        baseline=baseline,
        goal=goal,
        year=year,
        percentiles=_numbers(percentiles, "--percentiles"),
    )
    _show_briefly(frame, format)


@app.command()
def delay(
    result: Result,
    outcome: OutcomeName,
    lever: Annotated[str, typer.Option(help="The lever that says when to act.")] = "start_year",
    baseline: Annotated[
        str | None, typer.Option(help="The policy that acts now. By default, the earliest.")
    ] = None,
    goal: Goal = None,
    year: Year = None,
    percentiles: Percentiles = _PERCENTILES,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Give the cost of each year of waiting, and of waiting for a trigger."""
    from explore.analysis.delay import delay

    frame = delay(
        load(result, select, keep),
        outcome,
        lever=lever,
        baseline=baseline,
        goal=goal,
        year=year,
        percentiles=_numbers(percentiles, "--percentiles"),
    )
    _show_briefly(
        frame, format, "start|share_waiting_loses|yearly_p.*|yearly_median|scenarios|left_out"
    )


@app.command()
def scenarios_needed(
    result: Result,
    outcome: OutcomeName,
    precision: Annotated[
        float, typer.Option(help="Half the width of the 95% interval, in the outcome's units.")
    ],
    baseline: Baseline = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Say how many scenarios a comparison needs, from a pilot sweep."""
    from explore.analysis.scenarios_needed import scenarios_needed

    loaded = load(result, select, keep)
    frame = scenarios_needed(loaded, outcome, precision=precision, baseline=baseline, year=year)
    show(frame, format)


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
    show(by_measure(frame) if format == TableFormat.table else frame, format)


@app.command()
def pareto(
    result: Result,
    outcome: Outcomes = None,
    goal: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[OUTCOME=]min|max", help="Which way is better, for one outcome or for all."
        ),
    ] = None,
    year: Year = None,
    select: Select = None,
    keep: Keep = None,
    format: Format = TableFormat.table,
) -> None:
    """Find the policies that no other beats on every outcome."""
    from explore.analysis.pareto import pareto

    goals: str | dict[str, str]
    if goal and len(goal) == 1 and "=" not in goal[0]:
        goals = goal[0]
    else:
        goals = dict(split_assignment(text, "--goal") for text in goal or ())
    _show_briefly(pareto(load(result, select, keep), outcome, goal=goals, year=year), format)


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
    _show_briefly(frame, format)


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
        loaded, cost=cost, effect=effect, thresholds=threshold or None, goal=goal, year=year
    )
    _show_briefly(frame, format)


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

    show(voi(load(result, select, keep), outcome, goal=goal, year=year), format)


@app.command()
def keep(
    result: Result,
    where: Annotated[str, typer.Option(metavar="CONDITION", help="What was observed.")],
    policy: Annotated[str | None, typer.Option(help="The policy it was observed under.")] = None,
    case: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="The case it was observed in. All cases are kept."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the kept scenarios to this file.")
    ] = None,
    select: Select = None,
    format: Format = TableFormat.table,
) -> None:
    """Count, and with -o save, the scenarios that agree with an observation."""
    from explore.analysis import ensemble
    from explore.analysis.keep import keep
    from explore.store.netcdf import save_result

    labels = dict(split_assignment(text, "--case") for text in case or ())
    loaded = load(result, select)
    if output is not None and output.exists() and output.samefile(result):
        raise InputError(f"-o {output} would replace the sweep with a part of it. Give a new name.")
    kept = keep(loaded, where, policy=policy, case=labels)
    if output is not None:
        save_result(kept, output)
    steps = [step.pop("case") | step for step in ensemble.filters(kept)]
    show(ensemble.table(kept, steps), format)
    if output is not None:
        note(f"Wrote {output}.")


@app.command()
def failures(
    result: Result, select: Select = None, keep: Keep = None, format: Format = TableFormat.table
) -> None:
    """Count the failed runs by reason."""
    from explore.analysis.failures import failures

    show(failures(load(result, select, keep)), format)


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise InputError(f"{flag} {text}: give numbers separated by commas.") from None


def _show_briefly(frame: "pd.DataFrame", format: TableFormat, hidden: str = "") -> None:
    """The terminal gets the main columns; CSV and JSON get the standard errors too."""
    if format == TableFormat.table:
        frame = frame.loc[:, ~frame.columns.str.fullmatch(f".*_se|{hidden}")]
    show(frame, format)
