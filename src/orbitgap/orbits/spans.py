"""Evenly spaced times, from a span and a step."""

import datetime
import math
import re
from typing import Any

import numpy as np

from orbitgap.errors import InputError
from orbitgap.orbits.constants import DAY_S
from orbitgap.orbits.time import Floats, Time, parse_time, parse_times, tdb_to_utc, to_tdb

MOST_TIMES = 10_000_000
SLACK_DAYS = 0.005 / DAY_S
"""An end so near to a step is on it. TT and TDB differ by up to 1.7 ms either way."""
_UNIT_DAYS = {
    **dict.fromkeys(("s", "sec", "second"), 1 / DAY_S),
    **dict.fromkeys(("m", "min", "minute"), 1 / 1440),
    **dict.fromkeys(("h", "hr", "hour"), 1 / 24),
    **dict.fromkeys(("", "d", "day"), 1.0),
    **dict.fromkeys(("y", "yr", "year"), 365.25),
}
_STEP = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?([a-z]+?)??(?:(?<=[a-z]{2})s)?")
_BARE_NUMBER = re.compile(r"\s*(m?jd)? *-?\d+\.?\d*\s*", re.IGNORECASE)
_UNIFORM_SCALE = re.compile(r"(tdb|tt|tai)\)?\s*$", re.IGNORECASE)


def parse_step(step: float | str) -> float:
    """In days, from a number of them or text such as 30s, 10m, 1h or 2d."""
    days = math.nan
    if not isinstance(step, str):
        days = float(step)
    elif parts := _STEP.fullmatch(step.strip().lower()):
        days = float(parts[1]) * _UNIT_DAYS.get(parts[2] or "", math.nan)
    if not 0 < days < math.inf:
        raise InputError(
            f"a step is a positive number of days, or has a unit as in 30s, 10m, 1h, 2d or 1y; not {step!r}"
        )
    return days


def is_bare_number(text: str) -> bool:
    """Whether a time is a Julian date or MJD that names no scale, and so is read as TDB."""
    return _BARE_NUMBER.fullmatch(text) is not None


def _is_utc(time: Time) -> bool:
    if isinstance(time, str):
        return not (is_bare_number(time) or _UNIFORM_SCALE.search(time))
    return isinstance(time, datetime.date | np.datetime64) or getattr(time, "scale", "") == "utc"


def span_times(start: Time, stop: Time, step: float | str) -> Floats:
    """TDB Julian dates from `start` towards `stop`, which is included if a step lands on it.

    From a start in UTC the steps are those of the clock, so they stay round across a leap second.
    """
    days, ends = parse_step(step), np.array([parse_time(start), parse_time(stop)])
    if not np.isfinite(ends).all():
        raise InputError(f"the times must be finite, not {start} and {stop}")
    scale = "utc" if _is_utc(start) else "tdb"
    first, last = tdb_to_utc(ends) if scale == "utc" else ends
    steps = (abs(last - first) + min(SLACK_DAYS, days / 2)) / days
    if steps >= MOST_TIMES:
        raise InputError(f"that span and step give {steps:.3g} times; the most is {MOST_TIMES:,}")
    offsets = math.copysign(days, last - first) * np.arange(int(steps) + 1)
    # Rounding can put a midnight just before itself, and so on the wrong side of a leap second.
    clock = first + offsets
    midnight = np.round(clock - 0.5) + 0.5
    dates = to_tdb(np.where(np.abs(clock - midnight) < 1e-9, midnight, clock), scale)
    dates[0] = ends[0]
    return dates


def times_or_span(
    times: Any, start: Time | None, stop: Time | None, step: float | str | None
) -> Floats:
    """(n,): TDB Julian dates, from either way of asking. The step is a day unless given."""
    if times is None and start is not None and stop is not None:
        return span_times(start, stop, 1.0 if step is None else step)
    if times is None or any(part is not None for part in (start, stop, step)):
        raise InputError("give either the times, or a start and a stop with any step")
    dates = np.ravel(parse_times(times))
    if not np.isfinite(dates).all():
        raise InputError("the times must be finite")
    return dates
