"""An installed copy, run from an unrelated folder. It borrows this environment's dependencies."""

import shutil
import subprocess
import sys
import sysconfig
import urllib.request
import venv
from pathlib import Path

import pytest

from tests.installation import Installation, wait_until
from tests.processes.sites import fetch

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def installed(folder, source):
    venv.create(folder / "env")
    packages = next((folder / "env").glob("lib/*/site-packages"))
    subprocess.run([*PIP, "install", *OFFLINE, "--target", packages, source], check=True)
    # A path in a .pth file is not searched for more of them, so the checkout stays out of sight.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "env" / "bin" / "python"
    return Installation(folder / "elsewhere", python=python, PYTHONPATH="")


def check_pages(url):
    assert b"Simulated data" in fetch(url)
    assert b"createMap" in fetch(f"{url}/static/maps/map.js")
    french = urllib.request.Request(f"{url}/downloads/", headers={"Accept-Language": "fr"})
    assert "Téléchargements" in urllib.request.urlopen(french).read().decode()


def test_a_wheel_serves_the_whole_demo_and_a_second_start_reuses_it(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    site = installed(tmp_path, next(tmp_path.glob("*.whl")))
    with site.serving("--demo") as url:
        check_pages(url)
        assert b"<progress" in fetch(url) or b"Waiting" in fetch(url)

        def ended():
            jobs = fetch(f"{url}/api/v1/jobs/")["results"]
            return all(job["finished"] for job in jobs) and jobs

        jobs = wait_until(ended, 600, "the demo")
        assert [(job["kind"], job["state"]) for job in jobs[::-1]] == [
            (kind, "done") for kind in ("demo", "ingest", "build")
        ]
        months = fetch(f"{url}/api/v1/regions/demo/layers/?step=month")["results"]
        assert len(months) == 12 and all(month["simulated"] for month in months)
        assert b"SIMULATED" in fetch(months[0]["cog"])
        assert b"SIMULATED" in fetch(
            f"{url}/layers/demo/published/point.epw?lat=32&lon=-36&year=2025"
        )
        for page in (
            "",
            "jobs/",
            "stations/",
            "stations/demo-1/",
            "downloads/",
            "validation/",
            "regions/demo/",
            "login/",
        ):
            assert b"simulated-banner" in fetch(f"{url}/{page}"), page
        assert b"cross-validation" in fetch(f"{url}/stations/demo-1/")
        assert fetch(f"{url}/api/v1/regions/demo/validation/")["results"][0]["held_out"] is False
    with site.serving("--demo") as url:
        assert fetch(f"{url}/api/v1/jobs/")["results"] == jobs
    assert "Traceback" not in site.log


def test_an_install_from_git_serves_the_demo(tmp_path):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    site = installed(tmp_path, f"git+{ROOT.as_uri()}")
    with site.serving("--demo") as url:
        check_pages(url)
        wait_until(
            lambda: fetch(f"{url}/api/v1/jobs/?kind=ingest")["count"], what="the demo's files"
        )
        assert fetch(f"{url}/api/v1/jobs/?state=failed")["count"] == 0
