from datetime import datetime

from tests.estimation import factories as made
from tests.estimation.local_bucket import local_buckets


def test_an_admin_goes_from_nothing_to_scenes(installation, visit, tmp_path):
    installation.add_user("admin", admin=True)
    time = datetime(2024, 1, 3, 17, 0, 20)
    with local_buckets() as buckets:
        installation.environment["SOLARATLAS_NOAA_ENDPOINT"] = buckets.url
        buckets.put(made.abi(tmp_path, time, (-12, -77), 0.1, size=30), time)
        with installation.serving() as url:
            page = visit(url).sign_in("admin").page
            page.goto("/regions/")
            page.click("text=New region")
            page.click("text=Draw an outline")
            for x, y in ((100, 200), (260, 200), (260, 330), (100, 200)):
                page.hover("#draw-map", position={"x": x, "y": y})
                page.click("#draw-map", position={"x": x, "y": y}, delay=60)
                page.wait_for_timeout(150)  # leaflet.draw ignores a click that follows at once
            page.wait_for_selector("text=Its grid will have")
            page.fill("[name=name]", "Drawn")
            page.fill("[name=resolution]", "1")
            page.click("text=Add the region")
            page.wait_for_url("**/regions/drawn/add/")

            page.goto("/regions/new/")
            page.fill("[name=name]", "Lima")
            page.set_input_files("[name=file]", made.outline(tmp_path, -77.1, -12.1, -76.9, -11.9))
            page.click("text=Add the region")
            (tmp_path / "notes.txt").write_text("hello")
            files = [tmp_path / made.abi_name(time), tmp_path / "notes.txt"]
            page.set_input_files("[name=uploads]", files)
            page.click("text=Add the files")
            page.wait_for_selector(".badge.done")
            page.goto("/regions/lima/")
            page.select_option("#channel", "refl_0_64_std25")
            page.click("#quick-look button:text('Show')")
            page.wait_for_selector(".scene-picture[src*=std25]")
            page.click("text=Not a satellite file")
            page.wait_for_selector("text=notes.txt")

            page.goto("/regions/lima/add/")
            for name in ("first_day", "last_day"):
                page.fill(f"[name={name}]", "2024-01-03")
            page.click("text=Work out the size")
            page.wait_for_selector("text=scenes from GOES-16")
            page.click("text=Start fetching")
            page.click("button:text('Pause')")
            page.wait_for_selector("text=Paused")
