"""An S3 server on loopback that stands in for NOAA's buckets."""

import logging
from contextlib import contextmanager

import boto3
import requests
from moto.server import ThreadedMotoServer

from estimation.sources.noaa import SATELLITES
from tests.installation import free_port


class LocalBuckets:
    def __init__(self, url):
        self.url = url
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        self.client = boto3.client("s3", "us-east-1", endpoint_url=url, **keys)

    def reset(self):
        requests.post(f"{self.url}/moto-api/reset", timeout=30)
        for satellite in SATELLITES:
            self.client.create_bucket(Bucket=satellite.bucket, ACL="public-read")

    def put(self, path, time):
        """Publish an ABI or AHI file under the key that NOAA gives it."""
        if path.name.startswith("HS_"):
            bucket, folder = f"noaa-himawari{path.name[5]}", f"AHI-L1b-FLDK/{time:%Y/%m/%d/%H%M}"
        else:
            bucket, folder = (
                f"noaa-goes{path.name.split('_G')[1][:2]}",
                f"ABI-L1b-RadF/{time:%Y/%j/%H}",
            )
        key = f"{folder}/{path.name}"
        self.client.put_object(Bucket=bucket, Key=key, Body=path.read_bytes(), ACL="public-read")


@contextmanager
def local_buckets():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    try:
        buckets = LocalBuckets(f"http://127.0.0.1:{port}")
        buckets.reset()
        yield buckets
    finally:
        server.stop()
