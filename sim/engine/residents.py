"""The `in_quarantine` table: people known only as a count. They hold rooms, and are in no other figure."""

from dataclasses import replace

from homebound.sim.engine.homecoming import SITES_ASSUMED
from homebound.sim.engine.state.people import NONE
from homebound.sim.engine.state.reception import ROOM_TOLERANCE, Residents
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.cells import given, records


def enter_residents(state: State) -> list[Residents]:
    """Hold the rooms of the rows that name a site, and return the others for `fill_sites_with`."""
    world, calendar, quarantine = state.world, state.world.calendar, state.world.settings.quarantine
    today = state.first_night = calendar.day(world.begin)
    rows, without_site = records(world.tables["in_quarantine"], calendar), []
    for row in rows:
        until = today + quarantine.stay_days if row["released"] is None else calendar.day(row["released"])
        # Those who have just left keep their rooms from others while these are cleaned.
        if until + quarantine.cleaning_days <= today or (row["released"] is None and until == today):
            continue
        rooms = row["people"] / quarantine.people_per_room if row["rooms"] is None else row["rooms"]
        site, day = world.site_index.get(row["site"], NONE), min(today, until)
        residents = Residents(site, row["people"], rooms, day, until - day)
        if site == NONE:
            without_site.append(residents)
        else:
            state.reception.add_residents(residents)
    if undated := sum(row["people"] for row in rows if row["released"] is None):
        state.log.warnings.append(
            f"in_quarantine gives no release date for {undated:,} people. They are assumed to have a whole stay "
            f"ahead, and to leave on {calendar.date(today + quarantine.stay_days)}."
        )
    midnight = calendar.day_start(today)
    if gone := sum(row["people"] for row in rows if given(row["released"], midnight) < midnight):
        state.log.warnings.append(
            f"in_quarantine has {gone:,} people whose date of release is before {calendar.date(today)}. They "
            "are taken to have left. If they have not, bring the table up to date."
        )
    return without_site


def fill_sites_with(state: State, without_site: list[Residents]) -> None:
    """The longest stays first, since a site that is about to lose rooms may suit only the short ones."""
    if without_site and len(state.world.sites) > 1:
        state.log.warnings.append(SITES_ASSUMED)
    for residents in sorted(without_site, key=lambda each: -each.nights):
        _spread(state, residents)


def _spread(state: State, left: Residents) -> None:
    """Over the sites with rooms for the whole stay, then those with rooms tonight. The rest overflow the first."""
    reception, tonight = state.reception, state.first_night
    cleaned = left.day + left.nights + state.world.settings.quarantine.cleaning_days
    for nights in (slice(tonight, cleaned), slice(tonight, tonight + 1)):
        for site in range(len(state.world.sites)):
            free = float((reception.rooms[site, nights] - reception.held[site, nights]).min())
            if left.rooms <= free + ROOM_TOLERANCE:
                reception.add_residents(replace(left, site=site))
                return
            if free > ROOM_TOLERANCE:
                people = round(left.people * free / left.rooms)
                reception.add_residents(replace(left, site=site, people=people, rooms=free))
                left = replace(left, people=left.people - people, rooms=left.rooms - free)
    reception.add_residents(replace(left, site=0))
