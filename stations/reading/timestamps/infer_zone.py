"""Checking or inferring a file's time zone and interval label, by comparing its GHI with the sun.

The label says which point of its interval a timestamp marks. The functions here write their
conclusions and the evidence into the `Assumption`s that they are given.
"""

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from stations import options
from stations.options import Site
from stations.quality import clock
from stations.quality.clock import Offsets
from stations.reading.context import ParseContext
from stations.reading.timestamps import zones
from stations.report import Assumption, Basis

_SURE = 0.9
_TOLERANCE = 20  # minutes
_TOO_FINE_TO_TELL, _HARMLESS = 300, 900  # steps, in seconds


def settle_coarse(
    tz: Assumption, label: Assumption, timestamps: np.ndarray, site: Site | None
) -> None:
    """Assume a zone and label for daily or monthly data, where the sun cannot show them.

    A wrong zone does little harm here: it moves little energy from one day to the next.
    """
    if not tz.value:
        zone = options.fixed_zone(site.utc_offset * 60 if site else 0)
        text = gettext_noop("Days are taken to be the standard days of the site's meridian.")
        if not site:
            text = gettext_noop("With no site and no zone, days are taken to be those of UTC.")
        tz.settle(options.zone_name(zone), Basis.ASSUMED, text)
    if label.value:
        return
    usual = np.median(timestamps % SECONDS_A_DAY)
    if usual == 0:
        text = gettext_noop("A date is taken to name the period that it begins.")
        label.settle("start", Basis.ASSUMED, text)
    elif usual == SECONDS_A_DAY / 2 or usual >= SECONDS_A_DAY - 60:
        label.settle("middle" if usual == SECONDS_A_DAY / 2 else "end", Basis.ASSUMED)
    else:
        text = gettext_noop("The file does not say whether a day starts or ends at its stamp.")
        label.settle("start", Basis.DOUBTFUL, text)


def settle(
    tz: Assumption,
    label: Assumption,
    timestamps: np.ndarray,
    ghi: np.ndarray,
    step: int,
    context: ParseContext,
) -> None:
    """Check the stated zone and label of sub-daily data, and infer whichever is not stated.

    `timestamps` are seconds since 1970 on the file's clock, and `step` is in seconds.
    """
    site = context.site
    if not label.value and step <= _TOO_FINE_TO_TELL:
        text = gettext_noop("Most loggers stamp the end. The sun cannot tell at so short a step.")
        label.settle("end", Basis.ASSUMED, text)
    offsets = clock.daily_offsets(timestamps, ghi, step, site) if site else None
    is_centred = np.median(timestamps[:1000] % step) == step / 2
    if not site or not offsets or not len(offsets.noon):
        _settle_without_sun(tz, label, step, is_centred, context)
        return
    labels = (
        [label.value] if label.value else ["end", "start", "middle" if is_centred else "instant"]
    )
    found = zones.explain(offsets, site, step, labels, options.zone(tz.value) if tz.value else None)
    evidence = {"days": len(offsets.noon), "minutes": abs(round(found.rest.centre))}
    fits = abs(found.rest.centre) <= max(_TOLERANCE, 2.5 * found.rest.error)
    agrees = gettext_noop("Read so, sunrise and sunset fit to {minutes} min (days seen: {days}).")
    if not tz.value:
        name = options.zone_name(found.zone)
        if found.timing_odds >= _SURE and abs(found.rest.centre) <= max(12, 2 * found.rest.error):
            tz.settle(name, Basis.DATA, agrees, **evidence)
        else:
            text = gettext_noop(
                "This zone fits the sun best, to {minutes} min, but the data leaves room for "
                "another (days seen: {days})."
            )
            tz.settle(name, Basis.DOUBTFUL, text, **evidence)
    elif fits and not _follows_other_clock(found, offsets, site):
        tz.settle(tz.value, tz.basis, agrees, **evidence)
    else:
        found = _dispute(tz, label, found, offsets, site, step, labels)
    if not label.value and tz.is_disputed:  # the zone is the question to put
        label.settle(found.label, Basis.ASSUMED)
    elif not label.value:
        _settle_label(label, found, step, fits)
    context.offsets = zones.in_utc(offsets, options.zone(tz.value), label.value, step)


def settle_standard_time(tz: Assumption, usual: str, site: Site | None) -> None:
    """Settle a zone that the sun left unsure, for a network that keeps local standard time.

    `usual` is the zone of most of its stations.
    """
    meridian = options.zone_name(options.fixed_zone(site.utc_offset * 60)) if site else usual
    if tz.basis == Basis.OPEN or (tz.basis == Basis.DOUBTFUL and tz.value == meridian):
        text = gettext_noop(
            "This network keeps each station's standard time, which for most of them is {zone}."
        )
        is_sure = meridian == usual or tz.basis == Basis.DOUBTFUL
        tz.settle(meridian, Basis.ASSUMED if is_sure else Basis.DOUBTFUL, text, zone=usual)


def _settle_without_sun(
    tz: Assumption, label: Assumption, step: int, is_centred: bool, context: ParseContext
) -> None:
    """With no site or no usable day, leave an unknown zone as a question and guess the label."""
    site = context.site
    if not tz.value:
        text = gettext_noop(
            "The file does not state its time zone, and the sun cannot settle it from this data."
        )
        if not site:
            text = gettext_noop(
                "The file does not state its time zone. With the site (--lat and --lon) it may be "
                "found from the sun."
            )
        guess = options.fixed_zone(site.utc_offset * 60 if site else 0)
        tz.settle(options.zone_name(guess), Basis.OPEN, text)
    elif site:
        context.note(
            gettext_noop(
                "The clock cannot be checked against the sun: no day has a sunrise and a sunset "
                "with values finer than three hours between them."
            )
        )
    else:
        context.note(gettext_noop("With no site, nothing is checked against the sun."))
    if not label.value:
        text = gettext_noop("The file does not say which end of its interval a stamp marks.")
        basis = Basis.ASSUMED if step <= _HARMLESS else Basis.DOUBTFUL
        label.settle("middle" if is_centred else "end", basis, text)


def _follows_other_clock(found: zones.Explanation, offsets: Offsets, site: Site) -> bool:
    """Whether the logger followed summer time though the zone does not, or the reverse."""
    if found.zone.utcoffset(None) is None:
        return offsets.spread < 0.6 * found.rest.spread
    return zones.summer_time(offsets, site) is not None


def _dispute(
    tz: Assumption,
    label: Assumption,
    found: zones.Explanation,
    offsets: Offsets,
    site: Site,
    step: int,
    labels: list[str],
) -> zones.Explanation:
    """Report that the sun contradicts the stated zone or label, and return the best fit."""
    better = zones.explain(offsets, site, step, labels)
    proposal = options.zone_name(better.zone)
    values = {"minutes": abs(round(found.rest.centre)), "proposal": proposal, "zone": tz.value}
    relabelled = zones.explain(offsets, site, step, ["end", "start", "instant"], found.zone)
    mirrored = clock.wrapped(found.rest.centre - 8 * site.longitude)  # 4 minutes a degree, twice
    if (better.zone.utcoffset(None) is None) != (found.zone.utcoffset(None) is None) and (
        better.rest.spread < 0.8 * found.rest.spread
    ):
        text = gettext_noop(
            "The sun disagrees with {zone}: the logger did not change to summer time. {proposal} "
            "fits."
        )
        if better.zone.utcoffset(None) is None:
            text = gettext_noop(
                "The sun disagrees with {zone}: the clock shifts by an hour when summer time "
                "begins or ends, as in {proposal}."
            )
        tz.dispute(proposal, text, **values)
    elif label.value and label.basis != Basis.FORMAT and abs(relabelled.rest.centre) < 10:
        text = gettext_noop(
            "The sun disagrees: the curve is shifted by {minutes} minutes. It fits if a stamp "
            "marks the “{label}”, or in the zone {proposal}."
        )
        label.dispute(relabelled.label, text, label=relabelled.label, **values)
    else:
        text = gettext_noop(
            "The sun disagrees with {zone}: the curve is shifted by {minutes} minutes. The zone "
            "that fits best is {proposal}; or else the clock or the site is wrong."
        )
        if abs(mirrored) < _TOLERANCE:
            text = gettext_noop(
                "The sun disagrees with {zone}: the curve is shifted by {minutes} minutes. Either "
                "the site's longitude has the wrong sign (west is negative), or the zone is "
                "{proposal}."
            )
        tz.dispute(proposal, text, **values)
    return better


def _settle_label(label: Assumption, found: zones.Explanation, step: int, fits: bool) -> None:
    if fits and found.label_odds >= _SURE and found.rival:
        text = gettext_noop(
            "The sun fits as well in {zone} if a stamp marks the “{label}”. The middle of each "
            "interval is the same either way."
        )
        zone, other = found.rival
        label.settle(found.label, Basis.ASSUMED, text, zone=options.zone_name(zone), label=other)
    elif fits and found.label_odds >= _SURE:
        text = gettext_noop("In this zone, the other labels fit the sun less well.")
        label.settle(found.label, Basis.DATA, text)
    else:
        text = gettext_noop("The file does not say which end of its interval a stamp marks.")
        label.settle(found.label, Basis.ASSUMED if step <= _HARMLESS else Basis.DOUBTFUL, text)
