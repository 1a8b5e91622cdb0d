"""Placing a file's rows in time: its step, its clock, and each row's interval in UTC."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from stations import options
from stations.options import DAY, MONTH
from stations.reading import rows
from stations.reading.context import ParseContext
from stations.reading.parts import FilePart
from stations.reading.timestamps import infer_zone, intervals
from stations.reading.timestamps.row_times import RowTimes
from stations.report import Assumption, Basis


class Placed(NamedTuple):
    rows: np.ndarray  # those that are kept, in time order
    start: np.ndarray
    end: np.ndarray
    length: np.ndarray  # seconds over which a sum was taken
    conflicts: np.ndarray


def place(source: FilePart, times: RowTimes, ghi: np.ndarray, lines: np.ndarray) -> Placed:
    inquiry, about = source.inquiry, source.about
    stamps, ends, carried = _on_one_clock(times, inquiry)
    if about.correct_stamps:
        stamps = about.correct_stamps(stamps)
    if ends is not None:
        ends = _exclusive(stamps, ends, times.has_time, lines)
    if ends is not None and (ends == stamps).all():
        ends, times.label = None, "instant"
    step = inquiry.report.step = _step(stamps, ends, times, source)
    if inquiry.remembered.get("for_step") != options.step_name(step):
        inquiry.forget("label", "unit")
    tz = inquiry.claim("tz", carried or source.times.tz, about.tz)
    if ends is not None:
        label = Assumption("label", "middle", Basis.FORMAT)  # for the check of the clock alone
        centres = (stamps + ends) / 2
    else:
        is_hour_ending = times.has_hour_24 and not about.label and not (stamps % DAY == 0).all()
        label = inquiry.claim("label", times.label, about.label)
        centres = stamps
        if is_hour_ending and not label.value:
            label.settle("end", Basis.DATA, gettext_noop("The day's last stamp is 24:00."))
    if step >= DAY:
        infer_zone.settle_coarse(tz, label, stamps, inquiry.site)
    else:
        infer_zone.settle(tz, label, centres, ghi, step, inquiry)
    if ends is not None:
        return _between(stamps, ends, tz, ghi, lines, inquiry)
    return _around(stamps, step, tz, label, ghi, lines, inquiry)


def _on_one_clock(
    times: RowTimes, inquiry: ParseContext
) -> tuple[np.ndarray, np.ndarray | None, str]:
    """The stamps and any ends, and the zone that they are now in if they carried offsets."""
    ends = times.ends.seconds if times.ends else None
    if times.offsets is None or np.isnan(times.offsets).all():
        return times.seconds, ends, ""
    if np.isnan(times.offsets).any():
        inquiry.warn(gettext_noop("Some stamps lack the offset from UTC that the others have."))
    standard = np.nanmin(times.offsets)
    zone = options.zone_name(options.fixed_zone(standard))
    if np.nanmax(times.offsets) == standard and (inquiry.options.tz or ends is None):
        return times.seconds, ends, zone
    if inquiry.options.tz:  # offsets that change were worked out by software, so they are kept
        inquiry.note(gettext_noop("The stamps carry their own offsets, so the zone is not used."))
        inquiry.options = replace(inquiry.options, tz="")

    def moved(each: RowTimes) -> np.ndarray:
        offsets = times.offsets if each.offsets is None else each.offsets
        return each.seconds - np.nan_to_num(offsets - standard) * 60

    return moved(times), moved(times.ends) if times.ends else None, zone


def _exclusive(
    starts: np.ndarray, ends: np.ndarray, has_time: bool, lines: np.ndarray
) -> np.ndarray:
    """Ends such as 10:59 or 31 January, moved on to where the next interval starts."""
    if not (ends >= starts).all():
        raise InputError(
            _("The interval on line {line} has no end, or ends before it starts.").format(
                line=lines[np.argmin(ends >= starts)]
            )
        )
    order = np.argsort(starts)
    gap = np.median(starts[order][1:] - ends[order][:-1]) if len(starts) > 1 else 0
    if not has_time and (gap == DAY or (ends == starts).all()):
        return ends + DAY
    return ends + gap if gap in (1, 60) and np.median(ends - starts) >= 4 * gap else ends


def _step(stamps: np.ndarray, ends: np.ndarray | None, times: RowTimes, source: FilePart) -> int:
    inquiry = source.inquiry
    if ends is not None:
        measured = int(np.median(ends - stamps))
        measured = MONTH if 27 * DAY < measured < 32 * DAY else max(measured, 1)
    else:
        measured = MONTH if times.is_monthly else intervals.usual_step(stamps)
    if measured > MONTH and not (inquiry.options.step or source.about.step):
        raise InputError(_("The stamps are over a month apart. Give the step with --step."))
    if measured:  # a remembered step serves only a file of one row
        inquiry.forget("step")
    step = inquiry.claim("step", by_format=source.about.step)
    if step.value and ends is None:
        return options.step_seconds(step.value)
    if measured:
        step.settle(options.step_name(measured), Basis.FILE)
    elif not times.has_time:
        step.settle("1d", Basis.ASSUMED)
    elif last := inquiry.remembered.get("for_step"):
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
    inquiry: ParseContext,
) -> Placed:
    zone = options.zone(tz.value)
    is_coarse = inquiry.report.step >= DAY
    first = intervals.to_utc(starts, zone, keep_skipped=is_coarse)
    last = intervals.to_utc(ends, zone, keep_skipped=True)
    kept, conflicts = rows.in_time_order(first, ghi, lines, inquiry)
    first, last = first[kept], np.maximum(last[kept], first[kept])
    length = np.where(last > first, last - first, inquiry.report.step)
    if (overlaps := last[:-1] > first[1:]).any():
        text = gettext_noop("Intervals that overlap the next and are shortened: {count}.")
        inquiry.warn(text, count=int(overlaps.sum()))
        last[:-1] = np.minimum(last[:-1], first[1:])
    return Placed(kept, first, last, length, conflicts)


def _around(
    stamps: np.ndarray,
    step: int,
    tz: Assumption,
    label: Assumption,
    ghi: np.ndarray,
    lines: np.ndarray,
    inquiry: ParseContext,
) -> Placed:
    zone = options.zone(tz.value)
    if step == MONTH:
        stamps = intervals.months(stamps, label.value)
    elif step >= DAY and label.value == "end":
        stamps = np.where(stamps % DAY >= DAY - 60, np.ceil(stamps / DAY) * DAY, stamps)
    elif step < DAY:  # days and months are laid out on the local calendar first
        stamps = intervals.to_utc(stamps, zone)
    kept, conflicts = rows.in_time_order(stamps, ghi, lines, inquiry)
    if not len(kept):
        return Placed(kept, stamps[:0], stamps[:0], stamps[:0], conflicts)
    stamps = stamps[kept]
    if step == MONTH:
        start, end = stamps, intervals.next_months(stamps)
        length = end - start
    else:
        length = np.full(len(kept), float(step))
        if (said := inquiry.report.assumption("step")) and said.basis == Basis.FILE:
            length = intervals.lengths(stamps, step, label.value)
        start, end = intervals.around(stamps, length, label.value)
        if np.ptp(length):
            steps = np.unique(length)
            names = ", ".join(options.step_name(int(each)) for each in steps[:6])
            inquiry.note(gettext_noop("The step changes within the file: {steps}."), steps=names)
    if step >= DAY:
        start, end = (intervals.to_utc(edge, zone, keep_skipped=True) for edge in (start, end))
    return Placed(kept, start, end, length, conflicts)
