"""How a new version falls short of the published one: in what it covers, and in its errors."""

import numpy as np
import pandas as pd
from django.utils import translation
from django.utils.translation import gettext as _

from estimation import ranking
from maps.models import Atlas
from maps.periods import span_of
from maps.services.validation import scoring
from maps.store import cache, layer_sets
from solaratlas import metrics
from solaratlas.intervals import STEPS, Step
from solaratlas.templatetags.figures import figure

# Clearly worse is a held-out rRMSE that is larger by both this factor and these percentage points.
_WORSE_FACTOR, _WORSE_POINTS = 1.2, 0.5
_LEAST_AREA = 0.9  # of the cells that have a value in the published version


def objections(atlas: Atlas, published: Atlas) -> list[str]:
    """A sentence for each reason not to put `atlas` in the place of `published` unasked."""
    return [*_less_time(atlas, published), *_less_area(atlas, published), *_worse(atlas, published)]


def objections_to_draft(atlas: Atlas) -> list[str]:
    """The `objections` to a version that was never published, against today's published one."""
    published = None if atlas.was_published else atlas.region.atlases.published().first()
    if not published:
        return []
    both = [(one.pk, one.built, str(one.accuracy)) for one in (atlas, published)]
    name = "objections", *both, translation.get_language()
    return cache.cached(name, lambda: objections(atlas, published))


def _less_time(atlas: Atlas, published: Atlas) -> list[str]:
    found = []
    step = _shared_step(atlas, published)
    had = _periods(published, step)
    # A published version of a few days has no month of its own.
    had = had or {day[:7] for day in _periods(published, Step.DAY) if step == Step.MONTH}
    if lost := had - _periods(atlas, step):
        text = (
            _("It lacks {lost} of the published version's {count} months: {span}.")
            if step == Step.MONTH
            else _("It lacks {lost} of the published version's {count} days: {span}.")
        )
        found.append(text.format(lost=len(lost), count=len(had), span=span_of(lost)))
    if STEPS.index(atlas.step) > STEPS.index(published.step):
        found.append(
            _("It has no hours, and the published version has.")
            if published.step == Step.HOUR
            else _("It has no days, and the published version has.")
        )
    return found


def _less_area(atlas: Atlas, published: Atlas) -> list[str]:
    """Compares the cells with a value in the newest month, or else day, that both have."""
    for step in (Step.MONTH, Step.DAY):
        if shared := _periods(atlas, step) & _periods(published, step):
            sets = [one.filled_sets(step).get(period=max(shared)) for one in (atlas, published)]
            if sets[0] == sets[1] or layer_sets.lacking_files(sets):
                break
            inside = cache.is_inside(atlas.region)
            now, then = (np.isfinite(layer_sets.read(one, ["ghi"])["ghi"][inside]) for one in sets)
            if now.sum() >= _LEAST_AREA * then.sum():
                break
            text = _("In {period} it covers {now} % of the region, and the published one {then} %.")
            shares = {"now": figure(100 * now.mean(), 0), "then": figure(100 * then.mean(), 0)}
            return [text.format(period=max(shared), **shares)]
    return []


def _worse(atlas: Atlas, published: Atlas) -> list[str]:
    """Compares held-out errors on the same intervals, at the finest step that has enough."""
    earlier = {one.station_id: one for one in published.validations.all()}
    tables: dict[str, list[pd.DataFrame]] = {step: [] for step in STEPS}
    for new in atlas.validations.all():
        old = earlier.get(new.station_id)
        if not old or not (scoring.has_pairs(old) and scoring.has_pairs(new)):
            continue
        now, then = scoring.load_pairs(new), scoring.load_pairs(old)
        for step in set(new.scores) & set(old.scores):
            ours, theirs = (
                pairs.assign(fair=scoring.fair_column(one, pairs), at=ranking.labels(pairs, step))
                for one, pairs in ((new, now[step]), (old, then[step]))
            )
            both = ours[["at", "measured", "fair"]].merge(theirs[["at", "fair"]], on="at")
            tables[step].append(both.dropna())
    for step in (step for step in STEPS if tables[step]):
        both = pd.concat(tables[step])
        if both["at"].nunique() >= ranking.ENOUGH[step]:
            after, before = (
                metrics.score(both[c], both["measured"]).rrmse for c in ("fair_x", "fair_y")
            )
            if not after > max(before * _WORSE_FACTOR, before + _WORSE_POINTS):
                break
            text = _(
                "Its held-out rRMSE is {after} %, and the published version's is {before} % on "
                "the same {count} measurements."
            )
            return [text.format(after=figure(after), before=figure(before), count=len(both))]
    return []


def _shared_step(atlas: Atlas, published: Atlas) -> Step:
    return Step.MONTH if Step.MONTH in (atlas.step, published.step) else Step.DAY


def _periods(atlas: Atlas, step: Step) -> set[str]:
    return set(atlas.filled_sets(step).values_list("period", flat=True))
