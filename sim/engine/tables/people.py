"""The tables about people: parties, bookings and occupancy."""

import numpy as np
import pandas as pd

from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.news.releases import EXTENDED
from homebound.sim.engine.state.people import NO_ROWS, NONE, Status
from homebound.sim.engine.state.reception import ROOM_TOLERANCE, nightly
from homebound.sim.engine.state.state import State
from homebound.sim.engine.tables.cells import named, numbers, text, times, whole
from homebound.sim.engine.world.limits import rooms_known


def parties_table(state: State) -> pd.DataFrame:
    world, people, parties = state.world, state.people, state.world.parties
    party = people.party[: people.size]
    registered = np.where(
        parties.registered[party] == NEVER, people.landed[: people.size], parties.registered[party]
    )
    rows = np.flatnonzero((registered < state.now) & ((party < state.registered) | (party >= parties.queued)))
    home = people.landed[rows] < NEVER
    fate = {
        **{
            name: getattr(people, name)[rows]
            for name in ("party", "landed", "withdrawn", "status", "released", "leg")
        },
        "airport": np.where(people.status[rows] == Status.TRAVELLING, NONE, people.airport[rows]),
        "site": np.where(home, people.site[rows], NONE),
        "nights": np.where(home, people.nights[rows], 0),
        "extended": people.extended[rows] == EXTENDED,
        "registered": registered[rows],
    }
    merged = pd.DataFrame({**fate, "people": people.count[rows]}).groupby(list(fate), as_index=False).sum()
    party, status, airport, site = (
        merged[name].to_numpy() for name in ("party", "status", "airport", "site")
    )
    home, codes = merged["landed"].to_numpy() < NEVER, [each.code for each in world.airports]
    return pd.DataFrame(
        {
            "party": named(party, parties.id),
            "city": named(parties.origin[party], codes),
            "group": named(parties.group[party], world.groups),
            "people": merged["people"],
            "registered_at": times(world.calendar, merged["registered"]),
            "landed_at": times(world.calendar, merged["landed"]),
            "released_at": times(world.calendar, merged["released"]),
            "withdrawn_at": times(world.calendar, merged["withdrawn"]),
            "status": named(status, [each.name.lower() for each in Status]),
            "destination": named(np.where(home, airport, parties.destination[party]), codes),
            "location": named(np.where(status == Status.WAITING, airport, NONE), codes),
            "leg": named(merged["leg"].to_numpy(), [flight.leg.id for flight in state.log.flights]),
            "site": named(site, [each.name for each in world.sites]),
            "rooms": np.where(site == NONE, 0.0, merged["people"] * parties.rooms_per_person[party]),
            "nights": merged["nights"],
            "extended": merged["extended"],
            "whole": ~parties.splittable[party],
            "source": named(party, parties.source),
        }
    )


def bookings_table(state: State) -> pd.DataFrame:
    offers, world = state.log.offers, state.world
    kinds = {key: index for index, key in enumerate(dict.fromkeys(offer[:3] for offer in offers))}
    seats = pd.DataFrame(
        {
            "kind": np.repeat(
                whole(kinds[offer[:3]] for offer in offers), [len(offer.parties) for offer in offers]
            ),
            "party": np.concatenate([NO_ROWS, *(offer.parties for offer in offers)]),
            "site": np.concatenate([NO_ROWS, *(offer.sites for offer in offers)]),
            "people": np.concatenate([NO_ROWS, *(offer.people for offer in offers)]),
        }
    )
    seats = seats.groupby(["kind", "party", "site"], as_index=False, sort=False).sum()
    kind = seats["kind"].to_numpy()
    return pd.DataFrame(
        {
            "party": named(seats["party"].to_numpy(), world.parties.id),
            "leg": named(kind, [leg for leg, _, _ in kinds]),
            "people": seats["people"],
            "outcome": named(kind, [outcome for _, outcome, _ in kinds]),
            "site": named(seats["site"].to_numpy(), [site.name for site in world.sites]),
            "standby": np.array([standby for _, _, standby in kinds], dtype=bool)[kind],
        }
    )


def residents_table(state: State) -> pd.DataFrame:
    residents, calendar = state.reception.residents, state.world.calendar
    return pd.DataFrame(
        {
            "site": text(state.world.sites[each.site].name for each in residents),
            "people": whole(each.people for each in residents),
            "rooms": numbers(each.rooms for each in residents),
            "from": times(calendar, [calendar.day_start(each.day) for each in residents]),
            "released_at": times(
                calendar, [calendar.day_start(each.day + each.nights) for each in residents]
            ),
        }
    )


def occupancy_table(state: State) -> pd.DataFrame:
    world, people, residents = state.world, state.people, state.reception.residents
    rows = np.flatnonzero((people.landed[: people.size] < NEVER) & (people.site[: people.size] != NONE))
    site = np.append(people.site[rows], whole(each.site for each in residents))
    first = np.append(people.day[rows], whole(each.day for each in residents))
    until = first + np.append(people.nights[rows], whole(each.nights for each in residents))
    heads = np.append(people.count[rows], whole(each.people for each in residents))
    shares = people.count[rows] * world.parties.rooms_per_person[people.party[rows]]
    cleaned = until + world.settings.quarantine.cleaning_days
    shape = (len(world.sites), int(cleaned.max(initial=world.calendar.day(state.now - 1) + 1)))
    used = nightly(shape, site, first, cleaned, np.append(shares, numbers(each.rooms for each in residents)))
    rooms, other_use = rooms_known(world.room_changes, shape, state.now - 1)
    nights = np.arange(state.first_night, shape[1])
    return pd.DataFrame(
        {
            "date": times(world.calendar, np.repeat(world.calendar.day_starts(nights), shape[0])),
            "site": named(np.tile(np.arange(shape[0]), len(nights)), [each.name for each in world.sites]),
            "people": np.rint(nightly(shape, site, first, until, heads)[:, nights].T.ravel()).astype(
                np.int64
            ),
            "rooms_used": np.ceil(used[:, nights].T.ravel() - 10 * ROOM_TOLERANCE).astype(np.int64),
            "rooms": np.where(np.isinf(rooms), np.nan, rooms)[:, nights].T.ravel(),
            "other_use": other_use[:, nights].T.ravel(),
        }
    )
