"""The charts in a real browser. It is handed the static files, so no server runs."""

from datetime import UTC, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.installation import free_port

ROOT = Path(__file__).parents[2]
PAGE = """<html lang="en"><link rel="stylesheet" href="/static/solaratlas/site.css">
<link rel="stylesheet" href="/static/solaratlas/charts.css"><div class="chart"></div>"""
START = datetime(2024, 3, 1, tzinfo=UTC).timestamp()
HOURS = [START + 3600 * hour for hour in range(11)]


@pytest.fixture
def page(visit):
    url = f"http://127.0.0.1:{free_port()}"

    def answer(route):
        if path := route.request.url.removeprefix(f"{url}/"):
            route.fulfill(path=ROOT / path)
        else:
            route.fulfill(body=PAGE, content_type="text/html")

    page = visit(url, timezone_id="America/Lima").page
    page.route(f"{url}/**", answer)
    page.goto("/")
    return page


def draw(page, times, values, label="GHI"):
    page.evaluate(
        """async ([data, label]) => {
            const { timeChart } = await import("/static/solaratlas/charts.js");
            window.heard = [];
            timeChart(document.querySelector(".chart"), data, [{ label, colour: "#f00" }], {
                onZoom: (...ends) => heard.push(ends),
                onReset: () => heard.push("reset"),
            });
        }""",
        [[times, values], label],
    )


def point_at(page, share):
    area = page.locator(".chart-area").bounding_box()
    page.mouse.move(area["x"] + area["width"] * share, area["y"] + 50)


def painted(page, left, right):
    """How many pixels have the line's red, between two shares of the width inside the axes."""
    return page.evaluate(
        """([left, right]) => {
            const [canvas, area] = document.querySelectorAll("canvas, .chart-area");
            const [x, width] = [area.offsetLeft, area.clientWidth];
            const { data } = canvas.getContext("2d")
                .getImageData(x + left * width, 0, (right - left) * width, canvas.height);
            return data.filter((red, i) => i % 4 === 0 && red > 200 && data[i + 1] < 50).length;
        }""",
        [left, right],
    )


def test_the_legend_reads_the_nearest_value_in_utc_and_hides_a_line(page):
    draw(page, HOURS, [100 * hour + 0.125 for hour in range(11)], label="<i>GHI</i>")
    point_at(page, 0.28)
    expect(page.locator(".chart-reading")).to_have_text(["Mar 1, 2024, 03:00", "300.125"])
    assert painted(page, 0, 1) > 0
    page.get_by_role("button", name="<i>GHI</i>", pressed=True).press("Enter")
    assert painted(page, 0, 1) == 0


def test_dragging_zooms_and_a_double_click_zooms_out(page):
    draw(page, HOURS, list(range(11)))
    point_at(page, 0.6)
    page.mouse.down()
    point_at(page, 0.2)
    page.mouse.up()
    point_at(page, 0.75)
    expect(page.locator(".chart-reading").last).to_have_text("5")
    page.dblclick(".chart-area")
    point_at(page, 0.9)
    expect(page.locator(".chart-reading").last).to_have_text("9")
    # A pixel is 26 seconds.
    assert page.evaluate("heard") == [pytest.approx([HOURS[2], HOURS[6]], abs=30), "reset"]


def test_no_line_crosses_a_gap_and_a_lone_value_shows(page):
    values = [5] * 300 + [None] * 200 + [7] + [None] * 200 + [5] * 300
    draw(page, [START + 60 * minute for minute in range(1001)], values)
    assert painted(page, 0.31, 0.49) == painted(page, 0.51, 0.69) == 0
    assert painted(page, 0.49, 0.51) > 0 and painted(page, 0.1, 0.2) > 0


def test_one_spike_shows_among_years_of_hours(page):
    values = [0] * 30_001
    values[15_003] = 1000
    draw(page, [START + 3600 * hour for hour in range(30_001)], values)
    assert painted(page, 0.495, 0.505) > painted(page, 0.295, 0.305) + 200


@pytest.mark.parametrize("values", [[], [0], [4.5], [None]], ids=str)
def test_a_chart_of_one_value_or_none(page, values):
    draw(page, HOURS[: len(values)], values)
    point_at(page, 0.5)
    shown = [str(value) for value in values if value is not None]
    expect(page.locator(".chart-reading").last).to_have_text(shown or ["–"])
    assert bool(painted(page, 0.4, 0.6)) == bool(shown)


def test_ticks_are_round(page):
    def ticks(name, *arguments):
        script = f"async (given) => (await import('/static/solaratlas/ticks.js')).{name}(...given)"
        return page.evaluate(script, arguments)

    def labels(days):
        return [label for _, label in ticks("timeTicks", START, START + days * 86400, 4)]

    assert ticks("valueTicks", -3, 940, 5) == [-200, 0, 200, 400, 600, 800, 1000]
    assert labels(0.5)[:2] == ["Mar 1, 00:00", "Mar 1, 03:00"]
    assert labels(3) == ["Mar 1", "Mar 2", "Mar 3", "Mar 4"]
    assert labels(330) == ["Apr 2024", "Jul 2024", "Oct 2024", "Jan 2025"]
    assert labels(2500) == ["2026", "2028", "2030"]
