"""Commands that describe policies and set them against a baseline."""

from typing import Annotated

import typer

from explore.cli import choosing, filtering
from explore.cli.answers import Outcomes, Year, show_answer
from explore.cli.options import Format, Goal, Keep, OutcomeName, Result, Select, TableFormat, load
from explore.errors import InputError

app = typer.Typer()
app.add_typer(choosing.app)
app.add_typer(filtering.app)

Baseline = Annotated[
    str | None, typer.Option(help="The policy to compare with. By default, the first.")
]
Percentiles = Annotated[str, typer.Option(help="The percentiles to give, separated by commas.")]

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

    wanted = _numbers(percentiles)
    frame = summary(load(result, select, keep), outcome, year=year, percentiles=wanted)
    show_answer(frame, format)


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
        percentiles=_numbers(percentiles),
    )
    show_answer(frame, format)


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
        percentiles=_numbers(percentiles),
    )
    show_answer(
        frame,
        format,
        hidden="start|share_waiting_loses|yearly_p.*|yearly_median|scenarios|left_out",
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
    show_answer(frame, format)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise InputError(f"--percentiles {text}: give numbers separated by commas.") from None
