"""Giving each row its interval in UTC, from the file's time step, zone and interval label."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from stations import options
from stations.options import MONTH, SHORTEST_MONTH_SECONDS
from stations.reading import rows
from stations.reading.context import ParseContext
from stations.reading.parts import FilePart
from stations.reading.timestamps import infer_zone, intervals
from stations.reading.timestamps.row_times import RowTimes
from stations.report import Assumption, Basis


class RowIntervals(NamedTuple):
    """The rows that are kept, with their bounds in Unix seconds."""

    rows: np.ndarray  # those that are kept, in time order
    start: np.ndarray
    end: np.ndarray
    length: np.ndarray  # seconds over which a sum was taken
    conflicts: np.ndarray  # whether a duplicate of the row had another value


def to_intervals(
    part: FilePart, times: RowTimes, ghi: np.ndarray, lines: np.ndarray
) -> RowIntervals:
    """Settle the step, zone and label in the part's report, and compute the rows' intervals.

    `ghi` may be in any unit. `lines` are the rows' line numbers, for messages.
    """
    context, description = part.context, part.description
    timestamps, ends, carried = _on_one_clock(times, context)
    if description.correct_timestamps:
        timestamps = description.correct_timestamps(timestamps)
    if ends is not None:
        ends = _exclusive(timestamps, ends, times.has_time, lines)
    if ends is not None and (ends == timestamps).all():
        ends, times.label = None, "instant"
    step = context.report.step = _step(timestamps, ends, times, part)
    if context.remembered.get("for_step") != options.step_name(step):
        context.forget("label", "unit")
    tz = context.claim("tz", carried or part.times.tz, description.tz)
    if ends is not None:
        label = Assumption("label", "middle", Basis.FORMAT)  # for the check of the clock alone
        centres = (timestamps + ends) / 2
    else:
        is_hour_ending = (
            times.has_hour_24
            and not description.label
            and not (timestamps % SECONDS_A_DAY == 0).all()
        )
        label = context.claim("label", times.label, description.label)
        centres = timestamps
        if is_hour_ending and not label.value:
            label.settle("end", Basis.DATA, gettext_noop("The day's last stamp is 24:00."))
    if step >= SECONDS_A_DAY:
        infer_zone.settle_coarse(tz, label, timestamps, context.site)
    else:
        infer_zone.settle(tz, label, centres, ghi, step, context)
    if description.usual_tz:
        infer_zone.settle_standard_time(tz, description.usual_tz, context.site)
    if ends is not None:
        return _between(timestamps, ends, tz, ghi, lines, context)
    return _around(timestamps, step, tz, label, ghi, lines, context)


def _on_one_clock(
    times: RowTimes, context: ParseContext
) -> tuple[np.ndarray, np.ndarray | None, str]:
    """Bring timestamps that carry different UTC offsets to the smallest of those offsets.

    Returns the timestamps, the intervals' ends if the file has them, and the name of the resulting
    zone, which is "" if the timestamps carry no offsets.
    """
    ends = times.ends.seconds if times.ends else None
    if times.offsets is None or np.isnan(times.offsets).all():
        return times.seconds, ends, ""
    if np.isnan(times.offsets).any():
        context.warn(gettext_noop("Some stamps lack the offset from UTC that the others have."))
    standard = np.nanmin(times.offsets)
    zone = options.zone_name(options.fixed_zone(standard))
    if np.nanmax(times.offsets) == standard and (context.options.tz or ends is None):
        return times.seconds, ends, zone
    if context.options.tz:  # offsets that change were worked out by software, so they are kept
        context.note(gettext_noop("The stamps carry their own offsets, so the zone is not used."))
        context.options = replace(context.options, tz="")

    def moved(each: RowTimes) -> np.ndarray:
        offsets = times.offsets if each.offsets is None else each.offsets
        return each.seconds - np.nan_to_num(offsets - standard) * 60

    return moved(times), moved(times.ends) if times.ends else None, zone


def _exclusive(
    starts: np.ndarray, ends: np.ndarray, has_time: bool, lines: np.ndarray
) -> np.ndarray:
    """Make inclusive ends exclusive: 10:59 becomes 11:00, and 31 January becomes 1 February."""
    if not (ends >= starts).all():
        raise InputError(
            _("The interval on line {line} has no end, or ends before it starts.").format(
                line=lines[np.argmin(ends >= starts)]
            )
        )
    order = np.argsort(starts)
    gap = np.median(starts[order][1:] - ends[order][:-1]) if len(starts) > 1 else 0
    if not has_time and (gap == SECONDS_A_DAY or (ends == starts).all()):
        return ends + SECONDS_A_DAY
    return ends + gap if gap in (1, 60) and np.median(ends - starts) >= 4 * gap else ends


def _step(timestamps: np.ndarray, ends: np.ndarray | None, times: RowTimes, part: FilePart) -> int:
    """The time step in seconds: as given or fixed by the format, or else measured."""
    context = part.context
    if ends is not None:
        measured = int(np.median(ends - timestamps))
        measured = (
            MONTH if SHORTEST_MONTH_SECONDS < measured < 32 * SECONDS_A_DAY else max(measured, 1)
        )
    else:
        measured = MONTH if times.is_monthly else intervals.usual_step(timestamps)
    if measured > MONTH and not (context.options.step or part.description.step):
        raise InputError(_("The stamps are over a month apart. Give the step with --step."))
    if measured:  # a remembered step serves only a file of one row
        context.forget("step")
    step = context.claim("step", by_format=part.description.step)
    if step.value and ends is None:
        return options.step_seconds(step.value)
    if measured:
        step.settle(options.step_name(measured), Basis.FILE)
    elif not times.has_time:
        step.settle("1d", Basis.ASSUMED)
    elif last := context.remembered.get("for_step"):
        step.settle(last, Basis.REMEMBERED)
    else:
        text = gettext_noop("The file has only one stamp, so its step cannot be measured.")
        step.settle("1h", Basis.OPEN, text)
    return options.step_seconds(step.value)


def _between(
    starts: np.ndarray,
    ends: np.ndarray,
    tz: Assumption,
    ghi: np.ndarray,
    lines: np.ndarray,
    context: ParseContext,
) -> RowIntervals:
    """Intervals for a file that gives both the start and the end of each."""
    zone = options.zone(tz.value)
    is_coarse = context.report.step >= SECONDS_A_DAY
    first = intervals.to_utc(starts, zone, keep_skipped=is_coarse)
    last = intervals.to_utc(ends, zone, keep_skipped=True)
    kept, conflicts = rows.in_time_order(first, ghi, lines, context)
    first, last = first[kept], np.maximum(last[kept], first[kept])
    length = np.where(last > first, last - first, context.report.step)
    if (overlaps := last[:-1] > first[1:]).any():
        text = gettext_noop("Intervals that overlap the next and are shortened: {count}.")
        context.warn(text, count=int(overlaps.sum()))
        last[:-1] = np.minimum(last[:-1], first[1:])
    return RowIntervals(kept, first, last, length, conflicts)


def _around(
    timestamps: np.ndarray,
    step: int,
    tz: Assumption,
    label: Assumption,
    ghi: np.ndarray,
    lines: np.ndarray,
    context: ParseContext,
) -> RowIntervals:
    """Intervals for a file with one timestamp a row, which lies where `label` says."""
    zone = options.zone(tz.value)
    if step == MONTH:
        timestamps = intervals.months(timestamps, label.value)
    elif step >= SECONDS_A_DAY and label.value == "end":
        timestamps = np.where(
            timestamps % SECONDS_A_DAY >= SECONDS_A_DAY - 60,
            np.ceil(timestamps / SECONDS_A_DAY) * SECONDS_A_DAY,
            timestamps,
        )
    elif step < SECONDS_A_DAY:  # days and months are laid out on the local calendar first
        timestamps = intervals.to_utc(timestamps, zone)
    kept, conflicts = rows.in_time_order(timestamps, ghi, lines, context)
    if not len(kept):
        return RowIntervals(kept, timestamps[:0], timestamps[:0], timestamps[:0], conflicts)
    timestamps = timestamps[kept]
    if step == MONTH:
        start, end = timestamps, intervals.next_months(timestamps)
        length = end - start
    else:
        length = np.full(len(kept), float(step))
        if (said := context.report.assumption("step")) and said.basis == Basis.FILE:
            length = intervals.lengths(timestamps, step, label.value)
        start, end = intervals.around(timestamps, length, label.value)
        if np.ptp(length):
            steps = np.unique(length)
            names = ", ".join(options.step_name(int(each)) for each in steps[:6])
            context.note(gettext_noop("The step changes within the file: {steps}."), steps=names)
    if step >= SECONDS_A_DAY:
        start, end = (intervals.to_utc(edge, zone, keep_skipped=True) for edge in (start, end))
    return RowIntervals(kept, start, end, length, conflicts)
