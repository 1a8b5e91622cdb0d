"""Which files a region has not taken in yet."""

from collections.abc import Iterable

from estimation.models import Outcome, Region
from estimation.sources.base import SourceFile


def unread(
    region: Region,
    files: Iterable[SourceFile],
    settled: Iterable[str] = Outcome.values,
    *,
    with_doubted: bool = False,
) -> list[list[SourceFile]]:
    """Group files by scene, and keep the scenes that have a file still to be read.

    A file need not be read if this version of it is recorded with one of the `settled` outcomes.
    A feed leaves doubted files alone: one that is now refused would be read at every poll.
    """
    from estimation import readers  # slow to import

    by_address = {file.address: file for file in files}
    addresses = list(by_address)
    seen = set()
    for first in range(0, len(addresses), 500):
        records = region.files.filter(address__in=addresses[first : first + 500])
        records = records.filter(doubt="") if with_doubted else records
        seen |= set(records.filter(outcome__in=settled).values_list("address", "version"))
    groups = [[by_address[address] for address in group] for group in readers.group(addresses)]
    return [group for group in groups if any((f.address, f.version) not in seen for f in group)]
