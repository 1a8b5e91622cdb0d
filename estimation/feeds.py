"""Polling watched folders and NOAA's buckets, so that new scenes reach the map by themselves."""

import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.utils import timezone
from django.utils.translation import gettext as _

from estimation.ingesting.jobs import unread
from estimation.models import Feed, FeedKind, Region
from estimation.sources.files import Offer, offers_in
from solaratlas.errors import InputError
from solaratlas.models import Job, JobState
from solaratlas.services.import_roots import import_folders, importable_path

if TYPE_CHECKING:
    from estimation.sources.noaa import Backfill, Selection

QUIET_SECONDS = 5  # a file that changed more lately may still be being copied
LONGEST_BACKOFF = timedelta(hours=1)

_PAUSES = {FeedKind.FOLDER: timedelta(seconds=5), FeedKind.NOAA: timedelta(minutes=1)}
_PAUSE_A_FILE = timedelta(milliseconds=1)  # so that looking takes a small part of the time
_RECENT = timedelta(hours=3)  # files can reach a bucket this late
_SCENES_A_JOB = 500  # so that builds get a turn during a backfill
_SECONDS_A_POLL = 4


def check(feed: Feed) -> None:
    """Refuse a feed that cannot work, and fill in what it leaves open."""
    if feed.kind == FeedKind.FOLDER:
        if not feed.folder.strip():
            raise InputError(_("Name the folder to watch."))
        folder = importable_path(feed.folder)
        if len(str(folder)) > 400 or not folder.is_dir():
            raise InputError(_("There is no folder {path}. Make it first.").format(path=folder))
        feed.folder, feed.first_day, feed.last_day = str(folder), None, None
        return
    if feed.region.is_simulated:
        raise InputError(_("Real scenes cannot be fetched for a simulated region."))
    today, earliest = timezone.now().date(), _selection(feed).first_day()
    feed.folder, feed.first_day = "", max(feed.first_day or today, earliest)
    if feed.first_day > min(feed.last_day or today, today):
        raise InputError(
            _("There are scenes from {earliest} until today. Choose days within them.").format(
                earliest=earliest.isoformat()
            )
        )


def why_not_noaa(region: Region) -> str:
    """The reason that NOAA's buckets have nothing for a region, or nothing if they do."""
    try:
        check(Feed(region=region, kind=FeedKind.NOAA))
    except InputError as error:
        return str(error)
    return ""


def add_feed(region: Region, **fields: Any) -> Feed:
    """Start polling. Asking for the same feed twice makes one."""
    feed = Feed(region=region, **fields)
    check(feed)
    same = ("kind", "folder", "first_day", "last_day", "channel_set", "minutes")
    if twin := region.feeds.filter(**{name: getattr(feed, name) for name in same}).first():
        return twin
    feed.save()
    return feed


def set_active(feed: Feed, is_active: bool) -> None:
    """Pause a feed, or resume it at once from where it stopped."""
    feed.is_active, feed.next_poll = is_active, timezone.now()
    feed.save(update_fields=["is_active", "next_poll"])


def backfill(feed: Feed) -> "Backfill":
    """How much a feed from NOAA, saved or not, will download up to today."""
    check(feed)
    today = timezone.now().date()
    return _selection(feed).backfill(feed.first_day or today, min(feed.last_day or today, today))


def poll_due() -> None:
    due = Feed.objects.filter(is_active=True, next_poll__lte=timezone.now())
    for feed in due.select_related("region", "job"):
        poll(feed)


def poll(feed: Feed) -> Job | None:
    """Queue a job for what is new. After a failure the pause doubles each time."""
    if feed.job and feed.job.is_active:
        return None
    job, error = None, ""
    if feed.job and feed.job.state != JobState.DONE:
        error = feed.job.error or "Its last job was cancelled."
    else:
        try:
            job = _submit_new(feed)
        except (InputError, OSError) as problem:
            error = str(problem)
    now = timezone.now()
    pause = _PAUSES[FeedKind(feed.kind)]
    if feed.kind == FeedKind.FOLDER:
        pause += _PAUSE_A_FILE * feed.region.files.count()
    failures = feed.failures + 1 if error else feed.failures if job and not feed.job else 0
    if error:
        pause = min(timedelta(seconds=30) * 2 ** min(failures - 1, 10), LONGEST_BACKOFF)
    elif feed.done_until and feed.done_until < min(_end(feed), now - 2 * _RECENT):
        pause = timedelta(0)
    Feed.objects.filter(pk=feed.pk).update(
        job=job,
        error=error,
        failures=failures,
        polled=now,
        next_poll=now + pause,
        done_until=feed.done_until,
    )
    return job


def _submit_new(feed: Feed) -> Job | None:
    groups = _new_in_folder(feed) if feed.kind == FeedKind.FOLDER else _new_in_buckets(feed)
    if not groups:
        return None
    title = f"Take new satellite files for {feed.region.name}"
    link = feed.region.get_absolute_url()
    return feed.region.submit("poll", title, {"groups": groups}, link=link)


def _new_in_folder(feed: Feed) -> list[list[Offer]]:
    offers = offers_in([importable_path(feed.folder)], within=map(Path, import_folders()))
    groups = unread(feed.region, offers)
    groups.sort(key=lambda group: max(offer.modified for offer in group), reverse=True)
    return [group for group in groups[:_SCENES_A_JOB] if all(map(_is_at_rest, group))]


def _is_at_rest(offer: Offer) -> bool:
    # A copy may carry the original's time of modification, but not its time of change.
    try:
        return abs(time.time() - Path(offer.address).stat().st_ctime) >= QUIET_SECONDS
    except OSError:
        return False


def _new_in_buckets(feed: Feed) -> list[list[Offer]]:
    """The last hours' scenes, then the next ones of the backlog. Moves `done_until` on."""
    now, selection = timezone.now(), _selection(feed)
    start, end = feed.done_until or _midnight(feed.first_day or now.date()), min(_end(feed), now)
    settled = min((now - _RECENT).replace(minute=0, second=0, microsecond=0), end)

    def new(hour: datetime) -> list[list[Offer]]:
        return unread(feed.region, selection.offers(hour, now))

    recent = [group for hour in selection.hours(max(start, settled), end) for group in new(hour)]
    backlog: list[list[Offer]] = []
    deadline = time.monotonic() + _SECONDS_A_POLL
    for hour in selection.hours(start, settled):
        if not backlog:
            feed.done_until = hour
        backlog += new(hour)
        if len(backlog) >= _SCENES_A_JOB or time.monotonic() > deadline:
            if not backlog:
                feed.done_until = hour + timedelta(hours=1)
            break
    else:
        if not backlog:
            feed.done_until = max(start, settled)
    return recent + backlog


def _selection(feed: Feed) -> "Selection":
    from estimation.sources.noaa import Selection

    return Selection(feed.region.grid.bounds, feed.channel_set, feed.minutes)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, datetime.min.time(), UTC)


def _end(feed: Feed) -> datetime:
    return _midnight(min(feed.last_day or date.max, date(9000, 1, 1))) + timedelta(days=1)
