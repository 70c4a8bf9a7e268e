"""What the readers of mixed fleets, depots, pickup and delivery and electric vehicles share."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.sites import LARGEST, check_count, site_table
from spptw.formats.routing.type_graph import Sites
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import limits
from spptw.kernels.arrays import Floats
from spptw.model.ids import NodeId
from spptw.model.routing import MAX_CUSTOMERS, ROUNDINGS, checked_customers, euclidean
from spptw.model.routing_problem import RoutingProblem, VehicleType

Row = tuple[int, list[str]]  # a line's number and its cells
FEWEST = (
    "Published values are for the fewest vehicles first; for those, use spptw vrp "
    "--fewest-vehicles (in Python, fewest_vehicles=True)."
)
MAX_TYPES = 100


@dataclass
class Variant:
    """A file that is being read, with the caller's options. `remarks` become warnings too."""

    text: Text
    customers: int | None
    rounding: str | None
    remarks: list[str] = field(default_factory=list)
    suffix: str = ""  # of the name
    names: Sequence[NodeId] = ()  # by site, if the file has others than numbers

    @cached_property
    def semicolons(self) -> bool:
        """Whether they separate the last rows' cells. A title may have one for other reasons."""
        return self.text.content[-2000:].count(";") > 3

    def check_width(self, row: Row, width: int) -> None:
        if len(row[1]) != width:
            raise self.text.error(f"the row has {len(row[1])} values where {width} belong", row[0])

    def check_length(self, rows: Sequence[Row], stated: float, what: str) -> None:
        """`rows` has the file's first line too, which states how many others follow."""
        if (found := len(rows) - 1) != stated:
            cause = f"{shown(stated)} rows of {what} should follow, but {found} do"
            raise self.text.error(
                cause + "; the file may be cut off" * (found < stated), rows[0][0]
            )

    def amounts(self, row: Row, *names: str, whole: Sequence[str] = ()) -> list[float]:
        """A row of numbers that are not negative. Those named in `whole` count something."""
        self.check_width(row, len(names))
        line, cells = row
        values = []
        for name, cell in zip(names, cells, strict=True):
            value = float(limits(self.text, [cell], [line], name, self.semicolons)[0])
            if not 0 <= value <= LARGEST:
                raise self.text.error(f"{name} must be from 0 to 1e15, not {shown(value)}", line)
            if name in whole and not value.is_integer():
                raise self.text.error(f"{name} must be a whole number, not {shown(value)}", line)
            values.append(value)
        return values

    def table(self, rows: Sequence[Row], *names: str, signed: bool = False) -> dict[str, Floats]:
        """A row for each site, sorted by `number`. The column `line` is added."""
        check_count(self.text, len(rows), rows[-1][0] if rows else 1)
        for row in rows:
            self.check_width(row, len(names))
        lines = [line for line, _ in rows]
        columns = {name: [cells[at] for _, cells in rows] for at, name in enumerate(names)}
        columns["line"] = list(map(str, lines))
        table = site_table(
            self.text, lines, columns, self.remarks, self.semicolons, names=self.names
        )
        if not signed:
            self.refuse(table, table["demand"] < 0, "the demand is negative")
        return table

    def refuse(self, table: Mapping[str, Floats], bad: np.ndarray, cause: str) -> None:
        if bad.any():
            number, line = (int(table[key][bad.argmax()]) for key in ("number", "line"))
            name = self.names[number] if self.names else number
            raise self.text.error(f"node {name}: {cause}", line)

    def sites(self, table: Mapping[str, Floats], speed: float = 1) -> Sites:
        points, size = np.column_stack([table["x"], table["y"]]), len(table["x"])
        distance = euclidean(points, self.rounding or "exact")
        return Sites(
            self.names or table["number"].astype(int).tolist(),
            distance,
            distance / speed,
            table.get("service", np.zeros(size)),
            table.get("earliest", np.zeros(size)),
            table.get("latest", np.full(size, np.inf)),
            points,
        )

    def first(self, customers: Sequence[int]) -> list[int]:
        """Those that the caller wants to keep."""
        if self.customers is None:
            return list(customers)
        kept = checked_customers(self.customers, len(customers))
        self.suffix = f"_{kept}" * (kept < len(customers))
        return list(customers[:kept])

    def check_types(self, types: float, line: int | None, stops: int = 0) -> None:
        """Each type has a graph of its own, so together they may be as large as one may be."""
        if not 1 <= types <= MAX_TYPES:
            cause = f"a file may have 1 to {MAX_TYPES} vehicle types or depots, not {shown(types)}"
            raise self.text.error(cause, line)
        if stops > (most := int(MAX_CUSTOMERS / types**0.5)):
            cause = f"{stops} customers are past the limit of {most} for {shown(types)} types"
            raise self.text.error(cause, line)

    def problem(
        self,
        sites: Sites,
        types: Sequence[VehicleType],
        notes: Sequence[str],
        prizes: Mapping[Hashable, float] | None = None,
        rule: str = "",
        name: str = "",
    ) -> RoutingProblem:
        warn(self.remarks, self.text.path)
        rule = rule or ROUNDINGS[self.rounding or "exact"]
        return RoutingProblem(
            tuple(types),
            prizes or {},
            name=(name or self.text.stem) + self.suffix,
            notes=(f"Distances: {rule}.", *notes, *self.remarks),
            _points=sites.points_by_id([each.graph for each in types]),
        )
