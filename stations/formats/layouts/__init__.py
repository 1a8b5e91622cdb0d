"""Bringing wide and long tables to the usual layout: a row for each time, a column a variable."""

from stations.formats.layouts.long import pivoted
from stations.formats.layouts.wide import melted
from stations.tables.table import Table


def rearranged(table: Table) -> Table:
    """The table in the usual layout. One that has it already is returned as it is."""
    return pivoted(melted(table))
