"""Distances and times between a planner's stops, with the windows and shifts in the same unit."""

import os
import re
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.planning.lists import GLOBE, PLANE, Cells, text_of
from spptw.formats.tables.matrices import roads
from spptw.formats.tables.sheets import Sheet, find_labels
from spptw.formats.tables.tables import time_units
from spptw.formats.tables.titles import split_title
from spptw.formats.text.files import read_text
from spptw.kernels.arrays import Floats
from spptw.model.clock import UNITS, Clock, as_numbers, hour_in, typed_without_colons
from spptw.model.ids import NodeId
from spptw.model.routing import ROUNDINGS, euclidean

_EARTH = 6371.0088  # the mean radius, in km
_KM = {"km": 1.0, "miles": 1.609344, "m": 0.001}
_LENGTHS = {
    "km": "km|kmh|kph|kilomet(?:er|re)s?",
    "miles": "mi|miles?|mph",
    "m": "m|met(?:er|re)s?",
}
_OF_VEHICLES = {"shift_start": "earliest", "shift_end": "latest", "max_duration": "limit"}


class Times(NamedTuple):
    """`earliest` and `latest` have the stops' and then the vehicles'. `hour` is in their unit."""

    earliest: Floats
    latest: Floats
    service: Floats
    max_duration: Floats
    driving: Floats | None
    clock: Clock | None
    hour: float | None


class Points(dict[NodeId, tuple[float, float]]):
    """Coordinates by id, which tell a map their unit."""

    def __init__(self, points: Any = (), unit: str = "") -> None:
        super().__init__(points)
        self.unit = unit


def _words(title: str) -> list[str]:
    key, unit = split_title(title)
    return re.split(r"_|(?<=\d)(?=\D)", f"{key}_{split_title(unit)[0]}")


def length_unit(title: str) -> str:
    found = (u for word in _words(title) for u in _LENGTHS if re.fullmatch(_LENGTHS[u], word))
    return next(found, "")


def _time_unit(title: str) -> str:
    return next((UNITS[word] for word in _words(title) if word in UNITS), "")


def _matrix(field: str, given: Any, ids: list[NodeId], encoding: str | None) -> tuple[Any, str]:
    """A matrix as `roads` takes it, and the title in its corner. It may have other stops too."""
    names = list(map(text_of, ids))
    if not isinstance(given, str | os.PathLike):
        if hasattr(given, "columns") and {*names} <= {*map(text_of, given.columns)}:
            kept = [np.isin([*map(text_of, labels)], names) for labels in given.axes]
            given = given.loc[kept[0], kept[1]]
        return given, str(getattr(getattr(given, "index", None), "name", None) or "")
    text = read_text(given, encoding)
    if not (header := find_labels(text, set(names))):
        raise text.error("a matrix needs the stops' ids in its first row and its first column", 1)
    sheet = Sheet("stop", text, (), header)
    for labels, what in ((sheet.titles[1:], "column"), (sheet.column(0), "row")):
        for name in names:
            if labels.count(name) != 1:
                raise sheet.error(f"the matrix has {labels.count(name)} {what}s for {shown(name)}")
    sheet.places = {f"{field} to {shown(name)}": sheet.titles.index(name, 1) for name in names}
    cells, rows = Cells(sheet), [sheet.column(0).index(name) for name in names]
    columns = [cells.listed(title) for title in sheet.places]
    return np.array(columns, object).T[rows], header.titles[0]


class Travel:
    """Lengths are in `unit`, which is "" if nothing states it."""

    def __init__(
        self,
        stops: Cells,
        vehicles: Cells,
        ids: list[NodeId],
        matrices: tuple[Any, Any],
        rounding: str | None,
        encoding: str | None,
    ) -> None:
        self._stops, self._vehicles, self._ids = stops, vehicles, ids
        self.notes: list[str] = []
        distance, of_distance = _matrix("distance", matrices[0], ids, encoding)
        duration, of_duration = _matrix("duration", matrices[1], ids, encoding)
        self.is_globe = "latitude" in stops.values
        if rounding and (distance is not None or self.is_globe):
            raise InstanceError('"rounding" applies only to distances from x and y')
        self.points, self.unit = self._points(), length_unit(of_distance)
        if distance is None:
            distance = self._as_the_crow_flies(rounding or "exact")
        stated = map(length_unit, map(vehicles.title, ("distance_cost", "max_distance", "speed")))
        if not self.unit and (unit := next(filter(None, stated), "")):
            self.unit = unit
            self.notes.append(f"Distances are taken to be in {unit}.")
        self.unit_of_points = "km" if self.is_globe else length_unit(stops.title("x"))
        self._arcs, lengths, spans, notes = roads(distance, duration, ids)
        self.distance = self._square(lengths)
        self.notes += notes
        self.times = self._times(spans, of_duration)

    def _square(self, values: Floats) -> Floats:
        matrix = np.full((len(self._ids),) * 2, np.inf)
        matrix[self._arcs] = values
        return matrix

    def _degrees(self) -> list[Floats]:
        limits = zip(GLOBE, (180, 90), strict=True)
        return [self._stops.amounts(field, None, -most, most) for field, most in limits]

    def _points(self) -> Floats | None:
        """For a map. Degrees become km east and north of the first stop."""
        if self.is_globe:
            east, north = self._degrees()
            east = ((east - east[0] + 180) % 360 - 180) * np.cos(np.radians(north.mean()))
            return np.column_stack([_EARTH * np.radians(d) for d in (east, north - north[0])])
        if "x" in self._stops.values:
            return np.column_stack([self._stops.amounts(axis, None, -1e15) for axis in PLANE])
        return None

    def _as_the_crow_flies(self, rounding: str) -> Floats:
        if self.points is None:
            raise self._stops.table.error(
                "the stops need the columns x and y, or latitude and longitude, or else a matrix "
                "of distances"
            )
        if not self.is_globe:
            self.unit = length_unit(self._stops.title("x"))
            self.notes.append(f"Distances are as the crow flies: {ROUNDINGS[rounding]}.")
            return euclidean(self.points, rounding)
        self.unit = "km"
        self.notes.append("Distances are as the crow flies, in km. Roads are longer.")
        east, north = np.radians(self._degrees())
        across = np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
        haversine = np.sin((north[:, None] - north) / 2) ** 2 + across
        distance: Floats = 2 * _EARTH * np.arcsin(np.sqrt(haversine.clip(max=1)))
        return distance

    def length_of(self, field: str) -> float:
        """The unit of length in a column of the vehicles, as a multiple of the distances' unit."""
        unit = length_unit(self._vehicles.title(field))
        return _KM[unit] / _KM[self.unit] if unit else 1.0

    def _times(self, spans: Any, corner: str) -> Times:
        stops, vehicles = self._stops, self._vehicles
        given = {field: stops.listed(field) for field in ("earliest", "latest", "service")}
        units = time_units({field: stops.table for field in given if field in stops.values})
        typed = [stops.table.cells(f) for f in ("earliest", "latest") if f in stops.values]
        self.notes += typed_without_colons(typed, bool(units.keys() & {"earliest", "latest"}))
        stated = time_units({f: vehicles.table for f in _OF_VEHICLES if f in vehicles.values})
        for own, field in _OF_VEHICLES.items():
            cells = vehicles.listed(own)
            if own in stated and field not in stops.values:
                units[field] = stated[own]
            elif own in stated and stated[own] != units.get(field):
                cells = [_as_span(cell, stated[own]) for cell in cells]
            given[field] = [*given.get(field, []), *cells]
        if spans is not None:
            given["duration"] = spans
            if unit := _time_unit(corner):
                units["duration"] = unit
        try:
            times, clock, notes = as_numbers(given, units)
            self._check(times, clock)
        except ItemError as error:
            raise self._placed(error) from None
        self.notes += notes
        driving = None if spans is None else self._square(times["duration"])
        windows, hour = (times["earliest"], times["latest"]), hour_in(units, clock)
        return Times(*windows, times["service"], times["limit"], driving, clock, hour)

    def _check(self, times: dict[str, Floats], clock: Clock | None) -> None:
        faults = {
            "the window closes before it opens": times["latest"] < times["earliest"],
            "the window never opens": times["earliest"] > 1e15,
            "service is negative or too large": (times["service"] < 0) | (times["service"] > 1e15),
            "limit is negative": times["limit"] < 0,
        }
        for cause, bad in faults.items():
            if bad.any():
                raise ItemError(cause, "node", int(bad.argmax()))
        if (bad := (times.get("duration", np.zeros(0)) < 0)).any():
            raise ItemError("the duration is negative", "arc", int(bad.argmax()))

    def _placed(self, error: ItemError) -> InstanceError:
        """`as_numbers` knows the vehicles' columns by other names, and their rows by others."""
        row, cause, vehicles = error.index, error.cause, self._vehicles
        if error.kind == "arc":
            tail, head = (shown(self._ids[ends[row]]) for ends in self._arcs)
            if "no unit" in cause:
                cause = (
                    "it has no unit, but other times are clock times or spans; write the unit, "
                    "such as minutes, in the matrix's corner, or give timedeltas"
                )
            return InstanceError(f"the duration from {tail} to {head}: {cause}")
        if not cause.startswith("limit") and row < self._stops.rows:
            return self._stops.table.fault(row, cause)
        row -= 0 if cause.startswith("limit") else self._stops.rows
        for own, field in _OF_VEHICLES.items():
            if cause.startswith(field):
                cause = (vehicles.title(own) or own) + cause.removeprefix(field)
        return vehicles.table.fault(row, cause.replace("window ", "shift ", 1))

    def driving_times(self) -> list[Floats]:
        """For each row of the vehicles."""
        vehicles, times = self._vehicles, self.times
        speeds, title = vehicles.amounts("speed", np.nan, least=1e-6), vehicles.title("speed")
        if times.driving is not None:
            if len(np.unique(speeds)) > 1:
                raise vehicles.table.error(
                    "the vehicles differ in speed, but one matrix has the durations of all; "
                    "leave out one or the other"
                )
            self.notes += ["The matrix of durations counts, and not the speed."] * bool(title)
            return [times.driving] * vehicles.rows
        is_timed = np.isfinite([*times.latest, *times.max_duration]).any() or times.earliest.any()
        is_real = bool(times.hour or self.is_globe or length_unit(title))
        if is_real and is_timed and np.isnan(speeds).any():
            raise vehicles.table.fault(
                int(np.isnan(speeds).argmax()),
                "driving times are not known; give each vehicle a speed, in a column such as "
                '"speed (km/h)", or give a matrix of durations',
            )
        if is_real and not times.hour and (is_timed or times.service.any()):
            raise InstanceError(
                "the times have no unit, so no speed gives driving times; write clock times such "
                'as 08:00, or put the unit into a title, as in "service (min)"'
            )
        if np.isnan(speeds).any():
            self.notes.append("Without a speed, a unit of distance takes a unit of time.")
        elif is_real:
            if _time_unit(title) not in ("", "hours"):
                raise vehicles.table.error(f"{shown(title)} is not for an hour; give km/h or mph")
            speeds = speeds * self.length_of("speed") / (times.hour or 60)
            if not length_unit(title):
                self.notes.append(f"Speeds are in {self.unit or 'units of distance'} an hour.")
            self.notes += ["Times are in minutes."] * (not times.hour)
        by_speed = {speed: self.distance / speed for speed in set(np.nan_to_num(speeds, nan=1))}
        return [by_speed[speed] for speed in np.nan_to_num(speeds, nan=1)]


def _as_span(cell: Any, unit: str) -> Any:
    return timedelta(**{unit: cell}) if isinstance(cell, float) and abs(cell) < 1e8 else cell
