"""PostGIS, Redis and S3 servers of the tests' own, on loopback.

`python -m tests.services COMMAND...` runs a command with PostGIS and Redis in the test settings.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.installation import free_port, wait_until


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def postgis():
    """Gives the address of an empty database."""
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=""
    )
    if not found or not list(Path("/usr/share").glob("postgresql/**/postgis.control")):
        pytest.skip("PostgreSQL with PostGIS is not installed")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def control(*arguments):
            command = [found, "--silent", "--pgdata", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        control("initdb", "-o", "--auth=trust --username=atlas --encoding=UTF8 --no-sync")
        control("start", "-l", f"{folder}/log", "-o", f"-F -p {port} -h 127.0.0.1 -k {folder}")
        try:
            yield f"postgres://atlas@127.0.0.1:{port}/postgres"
        finally:
            control("stop", "--mode=immediate")


class Redis:
    """It keeps nothing, so a restart loses every message."""

    def __init__(self):
        if not shutil.which("redis-server"):
            pytest.skip("Redis is not installed")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(lambda: _listens(self.port), what="Redis")
        return self

    def kill(self, *error):
        self.process.kill()
        self.process.wait()

    __enter__, __exit__ = start, kill


@contextmanager
def s3_storage():
    """Gives the environment of an installation whose files are in a bucket."""
    import boto3
    from moto.server import ThreadedMotoServer

    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    address, bucket = f"http://127.0.0.1:{port}", f"atlas-{port}"
    try:
        boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=address,
            aws_access_key_id="test",
            aws_secret_access_key="test",
        ).create_bucket(Bucket=bucket)
        yield {
            "SOLARATLAS_STORAGE_URL": f"s3://{bucket}/files",
            "AWS_ENDPOINT_URL": address,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
    finally:
        server.stop()


if __name__ == "__main__":
    with postgis() as database, Redis() as redis:
        settings = {"TEST_DATABASE_URL": database, "TEST_CELERY_BROKER_URL": redis.url}
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | settings).returncode)
