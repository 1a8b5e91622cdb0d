"""A technician's way from no station to confirmed data, on a real server and worker."""

from playwright.sync_api import expect

from tests.stations.factories import TUCSON, logged, series

expect.set_options(timeout=90_000)


def test_a_wrong_zone_is_caught_corrected_and_remembered(installation, visit, tmp_path):
    installation.add_user("tess")
    names = "Time (UTC),GHI (W/m2)"  # but the logger keeps Arizona's time
    for name, start in (("march.csv", "2021-03-01 07:00"), ("april.csv", "2021-04-01 07:00")):
        (tmp_path / name).write_text(logged(series(start=start, days=20), -7, names=names))

    with installation.serving() as url:
        page = visit(url).sign_in("tess").page
        page.goto("/stations/")
        page.get_by_role("link", name="Add a station").click()
        page.locator("#picker.leaflet-container").click()
        expect(page.locator("[name=latitude]")).not_to_have_value("")
        page.fill("[name=latitude]", str(TUCSON.latitude))
        page.fill("[name=longitude]", str(TUCSON.longitude))
        page.fill("[name=code]", "tucson")
        page.get_by_role("button", name="Add the station").click()

        page.set_input_files("#files", tmp_path / "march.csv")
        page.get_by_role("button", name="Upload and preview").click()
        expect(page.get_by_role("alert")).to_contain_text("The sun disagrees with UTC")
        expect(page.locator("#heat-map")).to_be_visible()
        expect(page.locator(".clear-day canvas")).to_have_count(3)

        page.get_by_role("button", name="Use UTC-7").click()
        expect(page.locator("#confirm")).to_have_text("Confirm")
        expect(page.get_by_role("alert")).to_have_count(0)
        page.click("#confirm")
        expect(page.locator(".figures")).to_contain_text("480 / 480")
        expect(page.locator("#series-status")).to_have_text("One value every 60 min.")

        chart = page.locator("#series .chart-area").bounding_box()
        page.mouse.move(chart["x"] + chart["width"] * 0.3, chart["y"] + 50)
        page.mouse.down()
        page.mouse.move(chart["x"] + chart["width"] * 0.5, chart["y"] + 50, steps=4)
        page.mouse.up()
        expect(page.locator("#shown-from")).to_have_value("2021-03-07")
        page.fill("[name=reason]", "Dust on the dome")
        page.get_by_role("button", name="Exclude the period").click()
        expect(page.get_by_role("row", name="Excluded by a user")).to_be_visible()

        page.get_by_role("link", name="Upload", exact=True).click()
        page.set_input_files("#files", tmp_path / "april.csv")
        page.get_by_role("button", name="Upload and preview").click()
        expect(page.locator("#confirm")).to_have_text("Confirm")
        expect(page.locator("#settings")).to_contain_text("as for the last file")
