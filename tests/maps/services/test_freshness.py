from datetime import date

import pytest

from estimation.services import training
from maps.services import freshness, layers, specs
from tests.made_up import hours, write_months, write_product
from tests.maps.factories import build, correct, follow, ingest, monthly_stations, values

pytestmark = pytest.mark.django_db


def reasons(region):
    return " ".join(freshness.of(layers.published_atlas(region)).reasons)


def test_an_overwritten_old_month_shows_and_a_live_update_takes_it(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-08", 0.5))
    assert freshness.of(build(region)).is_up_to_date
    correct(region, write_months(tmp_path / "b.nc", "2023-02", "2023-02", 0.4))
    assert reasons(region).endswith("has changed for 2023-02.")
    ingest(region, write_months(tmp_path / "c.nc", "2023-09", "2023-09", 0.5))
    follow(region)
    atlas = layers.published_atlas(region)
    assert values(atlas, "2023-02", "clearness") == pytest.approx(0.4, abs=0.002)
    assert freshness.of(atlas).is_up_to_date


def test_a_live_update_neither_hides_nor_undoes_what_was_chosen(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-06", 0.5))
    own = region.sources.get()
    ingest(region, write_months(tmp_path / "b.nc", "2023-02", "2023-02", 0.4, title="Other"))
    build(region, source=region.sources.exclude(pk=own.pk).get().slug)
    build(region, source=own.slug, first_day=date(2023, 3, 1))
    ingest(region, write_months(tmp_path / "c.nc", "2023-07", "2023-07", 0.5))
    follow(region, own)
    atlas = layers.published_atlas(region)
    assert atlas.summary["last"] == "2023-07"
    assert values(atlas, "2023-02", "clearness") == pytest.approx(0.4, abs=0.002)
    assert "satellite data: 2023-01." in reasons(region) and "keeps 2023-02" in reasons(region)


def test_within_a_day_only_the_last_weeks_are_compared(region, tmp_path, monkeypatch):
    old, today = hours("2024-01-01", "2024-01-02"), hours("2024-06-01", "2024-06-01T12")
    ingest(region, write_product(tmp_path / "a.nc", [*old, *today]))
    build(region)
    firsts, of_estimates = [], specs.of_estimates

    def watched(*arguments):
        found = of_estimates(*arguments)
        firsts.append(found[0].period)
        return found

    monkeypatch.setattr(specs, "of_estimates", watched)
    ingest(region, write_product(tmp_path / "b.nc", hours("2024-06-01T12", "2024-06-01T13")))
    follow(region)
    assert not reasons(region) and firsts == ["2024-06-01"] * 2
    correct(region, write_product(tmp_path / "c.nc", old, 0.4))
    assert "2024-01-01" in reasons(region)


def test_new_stations_and_a_deleted_model_or_source_show(region, tmp_path, client, work):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03"))
    build(region)
    monthly_stations(tmp_path, "2023-01-01", "2023-04-01")
    work()
    assert "uncertainty" in reasons(region)
    model = training.train_on_region(region.sources.get(), "product", {})
    assert freshness.of(build(region, model=model.pk)).is_up_to_date
    model.delete()
    for page in ("/regions/land/atlas/", "/validation/?region=land", "/stations/s0/"):
        assert "model that made this atlas has been deleted" in client.get(page).text
    build(region)
    region.sources.all().delete()
    ingest(region, write_months(tmp_path / "b.nc", "2023-04", "2023-04"))
    assert "has been removed" in follow(region)[0].error
    assert "New scenes do not reach the map" in reasons(region)
