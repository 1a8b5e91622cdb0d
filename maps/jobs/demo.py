"""The job that makes the demo: it simulates files, then queues the usual ingest and build."""

import shutil
from pathlib import Path

import shapely
from django.conf import settings
from django.utils.translation import gettext_noop as _

from estimation.models import Region
from maps.services import submit
from solaratlas.errors import InputError
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from stations.models import Station

SLUG = "demo"


def start() -> None:
    """Queue the demo, unless it is built or on its way."""
    region = Region.objects.filter(slug=SLUG).first()
    if region and not region.is_simulated:
        raise InputError(
            f"The demo needs the name “{SLUG}”, which a real region has. Leave out --demo."
        )
    if region and (region.atlases.finished() or Job.objects.active().filter(lock=region.lock)):
        return
    region = region or _add_region()
    region.submit("demo", "Simulate a year for the demo", {}, link=f"/?region={SLUG}")


def _folder() -> Path:
    return settings.DATA_DIR / "incoming" / SLUG


def _add_region() -> Region:
    from estimation.services.regions import add_region  # slow to import
    from maps import simulation  # slow to import

    shutil.rmtree(_folder(), ignore_errors=True)
    _folder().mkdir(parents=True)
    path = _folder() / "simulated-outline.geojson"
    path.write_text(shapely.to_geojson(simulation.outline()))
    return add_region(SLUG, path, name="Demo Island (simulated)", is_simulated=True)


def _simulate_month(job: Job, month: int) -> None:
    from maps import simulation  # slow to import

    for kind in ("satellite", "months"):
        (_folder() / kind).mkdir(parents=True, exist_ok=True)
    ground = simulation.write_month(month, _folder() / "satellite" / f"simulated-{month:02d}.nc")
    ground.to_parquet(_folder() / "months" / f"simulated-{month:02d}.parquet")


def _stations(job: Job) -> list[str]:
    from maps import simulation  # slow to import

    return list(simulation.STATIONS)


def _upload(job: Job, code: str) -> None:
    import pandas as pd  # slow to import

    from maps import simulation  # slow to import
    from stations.services.uploads import store_file  # slow to import

    name, latitude, longitude = simulation.STATIONS[code]
    fields = {"name": name, "latitude": latitude, "longitude": longitude, "altitude": 0}
    station, _created = Station.objects.get_or_create(
        code=code, defaults={**fields, "is_simulated": True, "credit": simulation.CREDIT}
    )
    if not station.is_simulated:
        raise InputError(f"The demo needs the station name “{code}”, which a real station has.")
    hours = pd.read_parquet(_folder() / "months")[["start", "end", code]]
    path = _folder() / f"simulated-{code}.csv"
    hours.rename(columns={code: "ghi"}).to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    store_file(station, path)


def _queue_the_rest(job: Job, piece: None) -> None:
    from estimation.services.ingest import submit_ingest  # slow to import

    region = Region.objects.get(pk=job.params["region"])
    submit_ingest(region, [_folder() / "satellite"])
    submit.build(region, method="ckde")
    job.log(f"The simulated files are in {_folder()}. They are ingested and built next.")


STAGES = [
    Stage("simulate", _("Simulating weather"), _simulate_month, lambda job: range(1, 13)),
    Stage("upload", _("Uploading simulated ground files"), _upload, _stations),
    Stage("queue", _("Queueing the build"), _queue_the_rest, weight=0.1),
]
