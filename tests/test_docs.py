import re
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
SOURCE = [
    path
    for app in ("solaratlas", "stations", "estimation", "maps")
    for path in (ROOT / app).rglob("*.py")
]


def test_the_public_python_names_are_those_listed():
    rows = re.findall(r"^\| `([a-z_.]+)` \| (`.*`) \|$", (ROOT / "docs/api.md").read_text(), re.M)
    assert len(rows) > 10
    for module, names in rows:
        assert re.findall(r"`(\w+)`", names) == import_module(module).__all__


def test_every_setting_is_documented():
    used = {
        name for path in SOURCE for name in re.findall(r'"(SOLARATLAS_[A-Z_]+)"', path.read_text())
    }
    documented = set(re.findall(r"SOLARATLAS_[A-Z_]+", (ROOT / "docs/settings.md").read_text()))
    assert used - {"SOLARATLAS_SUPERVISED"} == documented


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([\w./-]+\.(?:md|png))", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
