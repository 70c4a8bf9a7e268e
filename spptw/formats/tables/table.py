"""Columns under titles: what a CSV file, a frame, a graph and a matrix all become first."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.tables.cells import Columns, cleaned_columns
from spptw.formats.tables.titles import candidates, is_units, split_title, stated_unit


class Table:
    """The arcs, nodes, stops or vehicles. A frame's index is the last column, if `indexed`."""

    noun = "column"
    indexed = False

    def __init__(self, kind: str, titles: Iterable[str] = (), columns: Iterable[Any] = ()) -> None:
        self.kind = kind
        self.titles, self.columns = list(titles), list(columns)
        self.places: dict[str, int] = {}  # of the fields found so far
        self.absent: set[str] = set()  # what the caller says is not to be looked for
        self.units: dict[str, str] = {}  # by field, where a row states them
        self.notes: list[str] = []

    def error(self, cause: str) -> InstanceError:
        """For a fault in the header."""
        return InstanceError(cause)

    def fault(self, row: int, cause: str) -> InstanceError:
        """For a fault in a row, where the reader finds it."""
        return InstanceError(cause)

    def doubt(self, cause: str, assumed: str, remedy: str) -> None:
        """Refuse a title that may contradict its column, since its owner can simply change it."""
        raise InstanceError(f"{cause}; {remedy}")

    def lacks(self, field: str) -> str:
        has = ", ".join(filter(None, self.titles))
        return f'{self.kind}s needs one column "{field}"; it has {has}'

    def remedy(self, field: str, title: str) -> str:
        """How to say which column holds a field."""
        return f'title it "{field}"'

    def item(self, row: int) -> str:
        """A row's node or arc."""
        if self.kind == "node":
            return f"node {shown(self.cells('id')[row])}"
        return f"arc {shown(self.cells('tail')[row])} -> {shown(self.cells('head')[row])}"

    def place(self, error: ItemError) -> list[str]:
        """Where a fault is, in its owner's terms, as far as the error does not say so."""
        return [] if error.named else [self.item(error.index)]

    def placed(self, error: ItemError) -> ItemError:
        place = self.place(error)
        message = f"{', '.join(place)}: {error.cause}" if place else error.cause
        return ItemError(message, error.kind, error.index)

    def column(self, at: int) -> Any:
        return self.columns[at]

    def cells(self, field: str) -> Any:
        return self.column(self.places[field])

    def unit(self, field: str) -> str:
        return self.units.get(field) or stated_unit(self.titles[self.places[field]], self.titles)

    def values(self) -> Columns:
        return cleaned_columns(self.kind, {field: self.cells(field) for field in self.places})

    def give(self, field: str, cells: Any, title: str = "") -> None:
        self.places[field] = len(self.titles)
        self.titles.append(title)
        self.columns.append(cells)

    def find(self, *fields: str, needed: bool = False) -> None:
        for field in (f for f in fields if f not in self.places and f not in self.absent):
            # What a route minimises may be its time, so that column may serve twice.
            shared = self.places.get("cost") if field == "duration" else None
            found = [at for at in candidates(self.titles, field) if at in (*self.unused(), shared)]
            if len(found) > 1 and field == "cost":  # OpenStreetMap's toll is "yes" or "no"
                found = [at for at in found if not is_units(self.column(at))] or found
            if len(found) > 1:
                one, other = (self.titles[at] for at in found[:2])
                how = f"as both {shown(one)} and {shown(other)}; choose one, and "
                how = "twice" if one.lower() == other.lower() else how + self.remedy(field, one)
                raise self.error(f'the {self.kind}s have the {self.noun} "{field}" {how}')
            if found:
                self.take(field, found[0])
            elif needed:
                raise self.error(self.lacks(field))

    def take(self, field: str, at: int) -> None:
        self.places[field] = at
        if self.titles[at] and split_title(self.titles[at])[0] != field:
            self.notes.append(f"The {self.noun} {shown(self.titles[at])} is read as {field}.")

    def unused(self) -> list[int]:
        used = set(self.places.values())
        return [at for at, title in enumerate(self.titles) if title and at not in used]

    def drop(self, row: int, what: str) -> None:
        """Leave out the first row, which is 0, or the last, which is -1."""
        self.columns = [column[:-1] if row else column[1:] for column in self.columns]
        self.notes.append(f"The {self.kind}s' {what} is left out.")


class Records(Table):
    """A mapping for each row. There may be many rare keys, so a column is made only on demand."""

    def __init__(self, kind: str, rows: Sequence[Mapping[Any, Any]], keys: Iterable[Any] = ()):
        self.rows, self.keys = rows, list(keys or dict.fromkeys(chain.from_iterable(rows)))
        super().__init__(kind, map(str, self.keys), [None] * len(self.keys))

    def doubt(self, cause: str, assumed: str, remedy: str) -> None:
        """Only note it: a key is a name in a program, and may not be meant to state a unit."""
        self.notes.append(f"The {cause}; {assumed}.")

    def column(self, at: int) -> Any:
        if self.columns[at] is None:
            key = self.keys[at]
            self.columns[at] = [row.get(key) for row in self.rows]
        return self.columns[at]
