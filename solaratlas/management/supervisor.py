"""The processes of a running site: the web server, and children that live as long as it does."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress import create_server

from solaratlas.errors import InputError
from solaratlas.jobs import runner

logger = logging.getLogger(__name__)

_SUPERVISED = "SOLARATLAS_SUPERVISED"
_QUICK_THREADS = 8  # always left for tiles and pages, however much costly work waits


def web_server(host: str, port: int) -> Any:
    """A waitress server that is listening already. `run()` serves until interrupted."""
    proxy = {
        "trusted_proxy": settings.TRUSTED_PROXY,
        "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
    }
    if not 0 < port < 65536:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    # A quick request gives up Python's lock at every query, and waits this long to get it back from
    # costly work. The default is 5 ms.
    sys.setswitchinterval(0.001)
    try:
        return create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=_QUICK_THREADS + settings.COSTLY_REQUESTS_IN_ALL,
            connection_limit=500,
            asyncore_use_poll=True,
            max_request_body_size=settings.MAX_REQUEST_BYTES,
            ident="",
            clear_untrusted_proxy_headers=False,  # they explain a redirect loop, and nothing else
            **(proxy if settings.TRUSTED_PROXY else {}),
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host} port {port}: {reason}. Choose another with --port or --host."
        ) from error


@contextmanager
def supervised(commands: Sequence[Sequence[str]]) -> Iterator[None]:
    """Run our commands as children, start again any that dies, and stop them all at the end."""
    children = [_spawn(command) for command in commands]
    stopping = threading.Event()

    def watch() -> None:
        while not stopping.wait(2):
            for number, child in enumerate(children):
                if child.poll() is not None:
                    logger.warning("The %s stopped; starting it again.", commands[number][0])
                    children[number] = _spawn(commands[number])

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join()
        for child in children:
            assert child.stdin
            child.stdin.close()
        for child in children:
            try:
                child.wait(5)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


def stop_with_supervisor() -> None:
    """In a child process, exit when the supervisor does, even if it was killed.

    The child watches its standard input, a pipe that closes when the supervisor ends.
    """

    def wait() -> None:
        while os.read(0, 1):
            pass
        try:
            runner.hand_back()
        finally:
            os._exit(0)

    if os.environ.get(_SUPERVISED):
        threading.Thread(target=wait, daemon=True).start()


def _spawn(command: Sequence[str]) -> subprocess.Popen[bytes]:
    # Workers share the cores between them, so each keeps its libraries to one thread.
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    return subprocess.Popen(
        [sys.executable, "-m", "solaratlas", *command],
        stdin=subprocess.PIPE,
        env={**threads, **os.environ, _SUPERVISED: "1"},
        start_new_session=True,  # Ctrl-C reaches the supervisor alone
    )
