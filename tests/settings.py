"""The product's settings on a scratch data folder, so that tests never touch a real one."""

import atexit
import os
import shutil
import tempfile

_scratch = tempfile.mkdtemp(prefix="solaratlas-tests-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
for _name in list(os.environ):
    if _name.startswith("SOLARATLAS_") or _name in ("DATABASE_URL", "CELERY_BROKER_URL"):
        del os.environ[_name]
os.environ["SOLARATLAS_DATA_DIR"] = _scratch
# CI runs the database and job tests again on PostGIS and Redis.
for _name in ("DATABASE_URL", "CELERY_BROKER_URL"):
    if f"TEST_{_name}" in os.environ:
        os.environ[_name] = os.environ[f"TEST_{_name}"]

from solaratlas.settings import *  # noqa: E402, F403
from solaratlas.settings import DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["TEST"] = {"NAME": f"{_scratch}/test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # no scan of every static file for each test client
