"""Regions, stations and atlases in the test database, through the product's own code."""

from estimation.services.ingest import submit_ingest
from estimation.services.regions import add_region
from maps.services import layers, submit
from solaratlas.jobs.runner import run_to_end
from stations.models import Station
from stations.services.uploads import store_file
from tests import made_up


def finished(job):
    run_to_end(job)
    assert job.state == "done", job.error
    return job


def region_in(folder, slug="land", bounds=made_up.BOUNDS, **fields):
    return add_region(slug, made_up.write_outline(folder / f"{slug}.geojson", bounds), **fields)


def ingest(region, *paths):
    return finished(submit_ingest(region, paths))


def build(region, **settings):
    finished(submit.build(region, **settings))
    return region.atlases.first()


def station_with(folder, code, latitude, longitude, table, **fields):
    station = Station.objects.create(code=code, latitude=latitude, longitude=longitude, **fields)
    store_file(station, made_up.write_ground(folder / f"{code}.csv", table))
    station.refresh_from_db()
    return station


def values(atlas, period, variable="ghi"):
    return layers.find(atlas, variable, period).values()


def log_of(atlas):
    return "\n".join(line.text for line in atlas.job.lines.all())
