"""The calibration solved again for each draw, by Broyden's method."""

from explore import lanes
from explore.models.kenya.calibration import UNKNOWNS, Anchor, residuals, shifted
from explore.models.kenya.economy import Economy
from explore.models.kenya.record import Record

# The equations are ill-conditioned: a single leap from Table 7 misses the corners of Table 6.
STAGES = 3
MOST_STEPS = 40
STAGE_TOLERANCE, FINAL_TOLERANCE = 1e-4, 1e-11
UNCALIBRATED = (
    "no calibration was found for this land_exponent, old_age_share and time_preference: "
    "keep them near Table 6's ranges, or set recalibrate = false"
)


def calibration_shifts(record: Record, anchor: Anchor, drawn: Economy) -> lanes.Array:
    """How far each calibrated parameter moves, in logarithms, for the drawn A, χ and patience."""
    shifts, earlier = lanes.zeros(UNKNOWNS), lanes.zeros(UNKNOWNS)
    inverse = lanes.zeros((UNKNOWNS, UNKNOWNS))
    for row in range(UNKNOWNS):
        for column in range(UNKNOWNS):
            inverse[row, column] = anchor.inverse_jacobian[row, column]
    for stage in range(1, STAGES + 1):
        for row in range(UNKNOWNS):
            shifts[row], earlier[row] = 2 * shifts[row] - earlier[row], shifts[row]
        target = _part_way(anchor.printed, drawn, stage / STAGES)
        tolerance = FINAL_TOLERANCE if stage == STAGES else STAGE_TOLERANCE
        _solve(record, anchor, target, shifts, inverse, tolerance)
    return shifts


def _part_way(printed: Economy, drawn: Economy, share: float) -> Economy:
    rest = 1 - share
    return Economy(
        rest * printed.land_exponent + share * drawn.land_exponent,
        rest * printed.old_age_share + share * drawn.old_age_share,
        rest * printed.time_preference + share * drawn.time_preference,
        *printed[3:],
    )


def _solve(
    record: Record,
    anchor: Anchor,
    target: Economy,
    shifts: lanes.Array,
    inverse: lanes.Array,
    tolerance: float,
) -> None:
    """Improve `shifts`, and the inverse Jacobian with them, in place. A solved lane stays put."""
    step, pull = lanes.zeros(UNKNOWNS), lanes.zeros(UNKNOWNS)
    for attempt in range(MOST_STEPS):
        gaps = residuals(record, anchor, shifted(target, shifts))
        worst = 0.0
        for row in range(UNKNOWNS):
            worst = lanes.maximum(worst, lanes.abs(gaps[row]))
        solved = worst <= tolerance
        if lanes.all(solved | lanes.isnan(worst)):
            break
        _multiply(inverse, gaps, pull)
        if attempt:
            _learn(inverse, step, pull, solved)
            _multiply(inverse, gaps, pull)
        for row in range(UNKNOWNS):
            step[row] = lanes.where(solved, 0.0, -pull[row])
            shifts[row] += step[row]
    lanes.require(solved, UNCALIBRATED)


def _multiply(matrix: lanes.Array, vector: lanes.Array, product: lanes.Array) -> None:
    for row in range(UNKNOWNS):
        total = 0.0
        for column in range(UNKNOWNS):
            total += matrix[row, column] * vector[column]
        product[row] = total


def _learn(inverse: lanes.Array, step: lanes.Array, pull: lanes.Array, solved: bool) -> None:
    """Broyden's update after a full step. `pull` is the old inverse times the new residuals."""
    scale = 0.0
    for row in range(UNKNOWNS):
        scale += step[row] * (step[row] + pull[row])
    scale = lanes.where(solved, 0.0, 1 / lanes.where(solved, 1.0, scale))
    for column in range(UNKNOWNS):
        along = 0.0
        for row in range(UNKNOWNS):
            along += step[row] * inverse[row, column]
        for row in range(UNKNOWNS):
            inverse[row, column] -= pull[row] * along * scale
