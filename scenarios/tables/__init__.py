"""The tables of a scenario, declared as data. The reader and the reference page both follow these."""

from homebound.scenarios.tables import aircraft, airports, flying, people, quarantine
from homebound.scenarios.tables.schema import Table

# Names are spelt as in the first table that has them, so the tables that define names come first.
TABLES: dict[str, Table] = {
    table.name: table
    for family in (airports, aircraft, people, quarantine, flying)
    for table in family.TABLES
}
