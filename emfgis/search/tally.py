"""The quotient's bounds over a box, at a cost that falls as the search goes deeper.

No beam is ever dropped. But over a small box a distant beam hardly varies, so it is *settled*: its
least and its most are added to two running totals, and it is not evaluated again inside that box.
The beams still open are the first `count` in the bundles. Settling only shuffles those among
themselves, so a box that waits on the stack finds its own beams unchanged when its turn comes.
"""

import math
from typing import NamedTuple

import numpy as np

from emfgis.arrays import Floats, Singles
from emfgis.field.beams import Sources
from emfgis.field.bound import gain_ranges
from emfgis.field.box import Box, Region
from emfgis.field.bundles import FIELDS, bundle_at, bundles_of, in_bundles, steps_to
from emfgis.field.gain import gains_at
from emfgis.field.view import Range
from emfgis.jit import bare, inline
from emfgis.jit.address import by_address
from emfgis.jit.lanes import (
    WIDTH,
    Lanes,
    counting,
    in_all,
    in_any,
    most_of,
    sum_of,
    where,
)
from emfgis.jit.memory import load, store

# Halving 4,000 km to 0.2 mm takes 35 steps on each of three axes.
MOST_DEPTH = 160
# What a float32 can lose of a gain, and of a sum each time that a bundle is added to it.
GAIN_ROUNDING, SUM_ROUNDING = 2e-5, 6e-8
# The part of what is left of the allowance that one step may spend. The last steps, which are the
# most, need some too.
SPENT_IN_STEP = 0.1


class Tally(NamedTuple):
    """A beam's *place* counts the lanes of the bundles. It changes as beams are settled."""

    # Shaped (bundles, fields, lanes) and (bundles, sums, lanes).
    beams: Singles
    weights: Singles
    # These keep their order: the bundles of the beams and of their variants.
    unshuffled: Singles
    variants: Singles
    # Room for one bundle.
    spare: Singles
    # By place: the range of each beam's gain over the last box, the same over all the boxes since
    # it was reset, and the most by which any of the beam's terms varies.
    low: Singles
    high: Singles
    least: Singles
    most: Singles
    slack: Singles
    # By depth and sum: the totals of the settled beams.
    settled_least: Floats
    settled_most: Floats


def new_tally(sources: Sources) -> Tally:
    beams, sums = bundles_of(sources.beams), len(sources.rooted)
    return Tally(
        beams.copy(),
        in_bundles(sources.weights.T),
        beams,
        bundles_of(sources.cuts.variants),
        np.zeros((1, FIELDS, WIDTH), np.float32),
        *np.zeros((5, len(beams) * WIDTH), np.float32),
        *np.zeros((2, MOST_DEPTH, sums)),
    )


@inline
def _terms(sources: Sources, tally: Tally, start: int, column: int, gains: Range) -> Range:
    """What the bundle that starts at a place adds to a sum."""
    weights = load(tally.weights, start * len(sources.rooted) + column * WIDTH)
    if sources.rooted[column]:
        return weights * math.sqrt(gains[0]), weights * math.sqrt(gains[1])
    return weights * gains[0], weights * gains[1]


@inline
def _outward(least: Lanes, most: Lanes, count: int) -> Range:
    """The totals of the terms of so many beams, rounded outward."""
    rounding = GAIN_ROUNDING + SUM_ROUNDING * (count // WIDTH)
    return sum_of(least) * (1 - rounding), sum_of(most) * (1 + rounding)


@bare
def bounds(
    sources: Sources,
    tally: Tally,
    depth: int,
    count: int,
    reflection: float,
    box: Box,
    bottom: float,
    top: float,
    reset: np.bool_,
) -> tuple[float, float, int]:
    """The least and the most that the quotient can be in a box, and the beam that varies most."""
    u, v = (in_all(box.ux), in_all(box.uy)), (in_all(box.vx), in_all(box.vy))
    shape = u + v + (in_all(box.wx), in_all(box.wy), in_all((top - bottom) / 2))
    for start in range(0, count, WIDTH):
        bundle = bundle_at(tally.beams, start // WIDTH)
        centre = steps_to(bundle, box.x, box.y, (bottom + top) / 2)
        region = by_address(Region(*(centre + shape + (bundle.leeway_m,))))
        least, most = gain_ranges(bundle, count - start, sources, tally.variants, region)
        least, most = least * reflection, most * reflection
        store(tally.low, start, least)
        store(tally.high, start, most)
        store(tally.least, start, least if reset else min(least, load(tally.least, start)))
        store(tally.most, start, most if reset else max(most, load(tally.most, start)))
    return _totals(sources, tally, depth, count)


@bare
def at_least(
    sources: Sources,
    tally: Tally,
    depth: int,
    count: int,
    reflection: float,
    x: float,
    y: float,
    z: float,
) -> float:
    """The quotient at a point, with the settled beams at their least."""
    for start in range(0, count, WIDTH):
        gains = gains_at(bundle_at(tally.beams, start // WIDTH), count - start, sources, x, y, z)
        store(tally.low, start, gains * reflection)
        store(tally.high, start, gains * reflection)
    return _totals(sources, tally, depth, count)[0]


@inline
def _totals(sources: Sources, tally: Tally, depth: int, count: int) -> tuple[float, float, int]:
    """As `bounds` gives them, from the gains between `low` and `high`."""
    lead, widest = in_all(0), in_all(0)
    counted = cap = (0.0, 0.0)
    for column in range(len(sources.rooted)):
        least, most = in_all(0), in_all(0)
        for start in range(0, count, WIDTH):
            gains = load(tally.low, start), load(tally.high, start)
            low, high = _terms(sources, tally, start, column, gains)
            least, most = least + low, most + high
            lead = where(high - low > widest, bundle_at(tally.beams, start // WIDTH).number, lead)
            widest = max(high - low, widest)
        lower, upper = _outward(least, most, count)
        lower += tally.settled_least[depth, column]
        upper += tally.settled_most[depth, column]
        if column < sources.counted:
            counted = max(counted[0], lower), max(counted[1], upper)
        else:
            cap = max(cap[0], lower), max(cap[1], upper)
    if sources.counted < len(sources.rooted):
        counted = min(counted[0], cap[0]), min(counted[1], cap[1])
    return counted[0], counted[1], int(most_of(where(widest == most_of(widest), lead, 0.0)))


@bare
def variation(
    sources: Sources, tally: Tally, beam: int, box: Box, level: float, rises: Lanes
) -> Lanes:
    """By what factor one beam varies along the box's u, its v and its height, in three lanes.

    Each is a line through the box's centre at that level, which rises as much as its lane says.
    """
    for field in range(FIELDS):
        store(tally.spare, field * WIDTH, tally.unshuffled[beam // WIDTH, field, beam % WIDTH])
    bundle, is_u, is_v, zero = (
        bundle_at(tally.spare, 0),
        counting() == 0,
        counting() == 1,
        in_all(0),
    )
    ux = where(is_u, box.ux, where(is_v, box.vx, 0.0))
    uy = where(is_u, box.uy, where(is_v, box.vy, 0.0))
    lines = ux, uy, zero, zero, zero, zero, rises / 2, bundle.leeway_m
    region = by_address(Region(*(steps_to(bundle, box.x, box.y, level) + lines)))
    least, most = gain_ranges(bundle, 3, sources, tally.variants, region)
    return most / least


@inline
def _slack_up_to(tally: Tally, count: int, threshold: Lanes) -> float:
    total = in_all(0)
    for start in range(0, count, WIDTH):
        slack = load(tally.slack, start)
        total += where(slack <= threshold, slack, 0.0)
    return sum_of(total)


@inline
def _swap(table: Singles, one: int, other: int) -> None:
    (a, i), (b, j) = divmod(one, WIDTH), divmod(other, WIDTH)
    for row in range(table.shape[1]):
        table[a, row, i], table[b, row, j] = table[b, row, j], table[a, row, i]


@bare
def settle(sources: Sources, tally: Tally, depth: int, count: int, allowance: float) -> int:
    """Fill in the next depth, settling the steadiest beams. Gives the number still open.

    The two totals never come further apart than `allowance`.
    """
    settled_least, settled_most = tally.settled_least, tally.settled_most
    columns, spent = len(sources.rooted), 0.0
    for column in range(columns):
        settled_least[depth + 1, column] = settled_least[depth, column]
        settled_most[depth + 1, column] = settled_most[depth, column]
        spent = max(spent, settled_most[depth, column] - settled_least[depth, column])
    budget = (allowance - spent) * SPENT_IN_STEP
    # One bundle takes as long however few of its lanes are open.
    if budget <= 0 or count <= WIDTH:
        return count

    is_any_steady = False
    for start in range(0, count, WIDTH):
        slack, gains = in_all(0), (load(tally.least, start), load(tally.most, start))
        for column in range(columns):
            low, high = _terms(sources, tally, start, column, gains)
            slack = max(high - low, slack)
        slack = where(counting() < count - start, slack, math.inf)
        store(tally.slack, start, slack)
        is_any_steady |= in_any(slack <= budget)
    if not is_any_steady:
        return count
    threshold = np.float32(budget / count)
    while 0 < threshold < budget and _slack_up_to(tally, count, 2 * threshold) <= budget:
        threshold += threshold

    for column in range(columns):
        least, most = in_all(0), in_all(0)
        for start in range(0, count, WIDTH):
            gains = load(tally.least, start), load(tally.most, start)
            low, high = _terms(sources, tally, start, column, gains)
            is_steady = load(tally.slack, start) <= threshold
            least, most = least + where(is_steady, low, 0.0), most + where(is_steady, high, 0.0)
        lower, upper = _outward(least, most, count)
        settled_least[depth + 1, column] += lower
        settled_most[depth + 1, column] += upper

    # Each settled beam near the front changes places with an open one from the back.
    front, slack_at = 0, tally.slack
    while front < count:
        if slack_at[count - 1] <= threshold:
            count -= 1
        elif slack_at[front] <= threshold:
            _swap(tally.beams, front, count - 1)
            _swap(tally.weights, front, count - 1)
            front, count = front + 1, count - 1
        else:
            front += 1
    return count
