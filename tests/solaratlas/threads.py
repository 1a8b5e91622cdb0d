"""Running work on another thread, with its own connection to the database."""

from concurrent.futures import ThreadPoolExecutor

from django.db import connection


def on_a_thread(function, *arguments):
    """Start the function, and return its future."""

    def run():
        try:
            return function(*arguments)
        finally:
            connection.close()

    pool = ThreadPoolExecutor(1)
    future = pool.submit(run)
    pool.shutdown(wait=False)
    return future
