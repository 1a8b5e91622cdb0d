"""Small simulated ground files, made on pvlib's sun so that they owe nothing to ours."""

import io
import zipfile
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pvlib
from django.core.files.uploadedfile import SimpleUploadedFile

from stations.options import Options, Site
from stations.reading import read_bytes

TUCSON = Site(32.23, -110.95, 750)
UTRECHT = Site(52.1, 5.18, 2)
JAIPUR = Site(26.9, 75.8, 430)


def series(site=TUCSON, start="2021-03-20 07:00", days=4, step="1h", cloud=0.3, seed=1):
    """Means over UTC intervals, under a sky that changes by the minute and by the day."""
    return _series(site, start, days, step, cloud, seed).copy()


@cache
def _series(site, start, days, step, cloud, seed):
    random = np.random.default_rng(seed)
    tick = min(pd.Timedelta(step), pd.Timedelta("10min"))
    times = pd.date_range(start, periods=pd.Timedelta(days=days) // tick, freq=tick)
    zenith = pvlib.solarposition.spa_python(times + tick / 2, *site[:2])["zenith"].to_numpy()
    cosine = np.maximum(np.cos(np.radians(zenith)), 0)
    weather = random.random(days + 1)[(times - times[0]).days] ** 2
    ghi = 1080 * cosine**1.15 * (1 - cloud * weather * 2 * random.random(len(times)))
    means = pd.Series(ghi, times).resample(pd.Timedelta(step), origin="start").mean()
    table = pd.DataFrame({"start": means.index, "ghi": means.round(1).to_numpy()})
    return table.assign(
        end=table.start + pd.Timedelta(step),
        cosine=np.interp(
            np.arange(len(means)) + 0.5,
            (np.arange(len(times)) + 0.5) * len(means) / len(times),
            cosine,
        ),
    )


def logged(table, hours=0, label="end", names="time,GHI (W/m2)", spelling="%Y-%m-%d %H:%M"):
    """The series as a logger writes it, on a clock that is `hours` ahead of UTC."""
    stamps = (table[label] + pd.Timedelta(hours=hours)).dt.strftime(spelling)
    rows = (
        f"{stamp},{value:g}".removesuffix("nan")
        for stamp, value in zip(stamps, table.ghi, strict=True)
    )
    return "\n".join([names, *rows]) + "\n"


def read(content, site=TUCSON, **options):
    return read_bytes(
        content.encode() if isinstance(content, str) else content, Options(**options), site
    )


def assert_same(table, expected, tolerance=0.051):
    np.testing.assert_array_equal(table.start, expected.start)
    np.testing.assert_array_equal(table.end, expected.end)
    np.testing.assert_allclose(table.ghi, expected.ghi, atol=tolerance)


def said(report):
    """All that a report tells the user."""
    evidence = [each.evidence for each in report.assumptions]
    return " ".join(map(str, [*evidence, *report.doubts, *report.warnings, *report.notes]))


GOOD = logged(series(), -7)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def checked(table, site=TUCSON, **options):
    columns = [name for name in ("start", "end", "ghi", "dni", "dhi") if name in table]
    return read(table[columns].to_csv(index=False), site, tz="UTC", unit="W/m2", **options)


def rows_with(flag, table, name="ghi"):
    return list(np.flatnonzero(table[f"{name}_flags"] & flag.value))


def uploaded_file(text=GOOD, name="logger.csv"):
    return SimpleUploadedFile(name, text.encode())


def response_body(response):
    return b"".join(response.streaming_content).decode()
