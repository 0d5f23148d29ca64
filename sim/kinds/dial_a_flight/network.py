"""The strips, aircraft models and prices of a snapshot, as the solver wants them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from homebound.scenarios.geography import KM_PER_NM
from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.engine.world.cells import records
from homebound.sim.kinds.daily.airports import distances_nm
from homebound.solvers.arrays import Floats
from homebound.solvers.dial_a_flight import models
from homebound.solvers.dial_a_flight.problem import Model, Strip

_MODEL_COLUMNS = (
    *("seats", "speed_kt", "range_nm", "runway_m", "cost_per_nm", "turnaround_minutes"),
    *("fuel_capacity_l", "max_load_kg", "burn_first_hour_l", "burn_later_l"),
)


class Network:
    """With `overnight`, an aircraft must end each day able to reach a pump, since another day follows."""

    def __init__(self, snapshot: Snapshot, *, overnight: bool) -> None:
        self.service = service = snapshot.settings.service
        self.overnight = overnight
        self.codes = [airport.code for airport in snapshot.airports]
        self.pumps = snapshot.tables["airports"]["fuel"].to_numpy(bool)
        self.km: Floats = KM_PER_NM * distances_nm(snapshot)
        by_name = {row["aircraft"]: row for row in records(snapshot.tables["fleet"], snapshot.calendar)}
        self.rows: list[dict[str, Any]] = [by_name[aircraft.name] for aircraft in snapshot.fleet]
        own_prices = (row[column] for row in self.rows for column in ("cost_per_nm", "daily_cost"))
        prices = (service.cost_per_km, service.cost_per_litre, service.landing_fee, *own_prices)
        self.priced = any(price is not None for price in prices)
        keys = [tuple(row[column] for column in _MODEL_COLUMNS) for row in self.rows]
        firsts = list(dict.fromkeys(keys.index(key) for key in keys))
        self.model_index = [firsts.index(keys.index(key)) for key in keys]
        self.models = tuple(self._model(snapshot, snapshot.fleet[k], self.rows[k], overnight) for k in firsts)

    def _model(self, snapshot: Snapshot, aircraft: Aircraft, row: dict[str, Any], overnight: bool) -> Model:
        airspace, service, codes = snapshot.airspace, self.service, self.codes
        minutes = np.array(
            [[airspace.flight_minutes(aircraft.name, a, b) for b in codes] for a in codes], float
        )
        short = np.array(
            [_given(each.runway_m, math.inf) < (aircraft.runway_m or 0) for each in snapshot.airports]
        )
        minutes[short, :] = minutes[:, short] = math.inf
        burn_l = models.burn_litres(minutes, *burn_rates(row))
        reserve_l = models.reserve_litres(minutes, burn_l)
        seats, tank_l = aircraft.seats or 0, _given(row["fuel_capacity_l"], math.inf)
        max_load_kg = _given(row["max_load_kg"], math.inf)
        # As much as still lets it lift a full cabin, so that a later plan is free to fill it.
        usual_l = min(tank_l, (max_load_kg - seats * service.person_kg) / service.fuel_kg_per_litre)
        # With no price at all, the shortest plan is sought.
        per_km = _given(service.cost_per_km, 0.0 if self.priced else 1.0)
        return Model(
            seats=seats,
            minutes=minutes,
            burn_l=burn_l,
            ground_minutes=np.array(
                [airspace.turnaround_minutes(aircraft.name, code) for code in codes], float
            ),
            reserve_l=reserve_l,
            night_reserve_l=models.night_reserve_litres(minutes, burn_l, self.pumps)
            if overnight
            else reserve_l,
            tank_l=tank_l,
            max_load_kg=max_load_kg,
            cost_per_km=per_km if aircraft.cost_per_nm is None else aircraft.cost_per_nm / KM_PER_NM,
            range_km=_given(aircraft.range_nm, math.inf) * KM_PER_NM,
            night_range_km=models.to_nearest_pump(minutes, self.km, self.pumps) if overnight else None,
            usual_fuel_l=max(0.0, usual_l) if burn_l.any() and usual_l < math.inf else 0.0,
        )

    def model(self, aircraft: int) -> Model:
        return self.models[self.model_index[aircraft]]

    def burn_l(self, aircraft: int, minutes: float) -> float:
        return float(models.burn_litres(np.array(float(minutes)), *burn_rates(self.rows[aircraft])))

    def start_fuel_l(self, aircraft: int, strip: int) -> float:
        """Unless its row says: at a pump, whatever its first flights need; elsewhere, all that it can take."""
        model = self.model(aircraft)
        full = min(model.tank_l, model.max_load_kg / self.service.fuel_kg_per_litre)
        return _given(
            self.rows[aircraft]["start_fuel_l"], 0.0 if self.pumps[strip] or not model.burn_l.any() else full
        )

    def hold_minutes(self, aircraft: int, strip: int, landing_fuel_l: float) -> int | None:
        """How long it can circle over a strip, and still land there with fuel to reach a pump."""
        per_hour = max(burn_rates(self.rows[aircraft]))
        spare_l = max(0.0, landing_fuel_l - self.model(aircraft).night_reserve_l[strip])
        return int(60 * spare_l / per_hour) if per_hour else None

    @cached_property
    def alternates(self) -> list[list[str]]:
        """By model and strip, the nearest other strip that it can use: the one that its reserve is for."""
        elsewhere = np.diag(np.full(len(self.codes), np.inf))
        return [[self.codes[k] for k in (model.minutes + elsewhere).argmin(axis=1)] for model in self.models]

    def strips(self, snapshot: Snapshot, day: int) -> tuple[Strip, ...]:
        """A day's flying lies between its midnights."""
        first, beyond = snapshot.calendar.day_start(day), snapshot.calendar.day_start(day + 1)
        strips = []
        for airport, pump in zip(snapshot.airports, self.pumps.tolist(), strict=True):
            curfews = within(airport.curfews, first, beyond)
            opens = max([first, *(until for start, until in curfews if start <= first)])
            last = min([beyond, *(start for start, until in curfews if until >= beyond)]) - 1
            closed = within((*curfews, *snapshot.airspace.closures(airport.code)), opens, last + 1)
            strips.append(Strip(pump, opens, last, last, self.service.landing_fee or 0.0, closed))
        return tuple(strips)


def within(intervals: tuple[tuple[int, int], ...], first: int, beyond: int) -> tuple[tuple[int, int], ...]:
    return tuple((start, until) for start, until in intervals if start < beyond and until > first)


def _given(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def burn_rates(row: dict[str, Any]) -> tuple[float, float]:
    """Either rate stands in for the other."""
    first = _given(row["burn_first_hour_l"], row["burn_later_l"] or 0.0)
    return first, _given(row["burn_later_l"], first)
