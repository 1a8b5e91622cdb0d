import pandas as pd
import pytest

from estimation.models import Scene
from estimation.services.ingest import submit_ingest
from maps.models import LayerSet, Validation
from solaratlas.errors import InputError
from solaratlas.jobs.runner import run_to_end
from solaratlas.models import Job
from solaratlas.services import doctor, integrity, storage_owner
from solaratlas.store import storage
from stations.models import Station, Upload
from stations.services import measurements, uploads
from tests.maps.factories import build, everything, finished
from tests.solaratlas.harm import change_a_byte, cut, forget_checksum

pytestmark = pytest.mark.django_db


def test_files_without_a_checksum_are_opened(stocked):
    build(stocked)
    keys = storage_owner.needed_keys()
    for key in keys:
        forget_checksum(key)
    assert "sound" in doctor.stored_files()
    for key in keys:
        cut(key, 0.9)
    assert integrity.faults(keys) == dict.fromkeys(keys, "damaged")


@pytest.mark.parametrize("harm", [cut, change_a_byte, storage.delete])
def test_layers_validations_and_series_are_made_again(stocked, harm, admin_client, work):
    atlas, station = build(stocked), Station.objects.get()
    maps, measured = everything(atlas), measurements.load(station)
    keys = [*LayerSet.stored_keys(), *Validation.stored_keys(), Upload.objects.get().table_key]
    for key in keys:
        harm(key)
    with pytest.raises(InputError, match=f"{len(keys)} of .*solaratlas repair"):
        doctor.stored_files()

    assert admin_client.post("/api/v1/jobs/repair/").status_code == 202
    work()
    job = Job.objects.get(kind="repair")
    assert job.state == "done", job.error
    assert "sound" in doctor.stored_files()
    repaired = stocked.atlases.get()
    assert repaired == atlas and repaired.is_published and repaired.accuracy == atlas.accuracy
    assert repaired.validations.count() == 1
    for name, values in everything(repaired).items():
        assert values.tobytes() == maps[name].tobytes()
    pd.testing.assert_frame_equal(measurements.load(station), measured)


def test_what_cannot_be_made_again_is_named_with_advice_that_works(stocked, tmp_path):
    scene, upload = Scene.objects.all()[12], Upload.objects.get()
    for key in (scene.key, upload.original_key, upload.table_key):
        change_a_byte(key)
    job = run_to_end(integrity.submit_repair())
    assert job.state == "failed" and scene.key in job.error
    assert "for 2024-03 into Land again" in job.error and "Upload s1.csv" in job.error
    assert not storage.exists(scene.key) and storage.exists(f"damaged/{scene.key}")

    finished(submit_ingest(stocked, [tmp_path / "ghi.nc"], replace=True))
    uploads.receive_path(upload.station, tmp_path / "s1.csv")
    finished(integrity.submit_repair())
    assert "sound" in doctor.stored_files()


def test_a_wrong_storage_is_not_repaired(stocked, settings, tmp_path):
    settings.STORAGE_URL = str(tmp_path / "elsewhere")
    assert "SOLARATLAS_STORAGE_URL" in run_to_end(integrity.submit_repair()).error
