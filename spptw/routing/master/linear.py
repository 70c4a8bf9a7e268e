"""What the master asks of a solver of linear programs."""

from typing import NamedTuple, Protocol

from spptw.kernels.arrays import Floats, Records
from spptw.routing.budget import Budget

PIVOTS_A_ROW = 25  # after so many, a solve has lost its way


class Optimum(NamedTuple):
    value: float
    duals: Floats
    shares: Floats  # by column
    sums: Floats  # by row: its left side


class Program(Protocol):
    """Minimises over columns that are not negative. Each solve starts from the last basis.

    It begins with a row for each customer, whose sum is 1. All further rows are "at least".
    """

    def add_columns(self, cost: Floats, cells: Records) -> None:
        """`cells` are by new column and row."""

    def add_rows(self, least: Floats, cells: Records) -> None:
        """`cells` are by new row and column."""

    def keep_columns(self, kept: Records) -> None:
        """Delete those where this mask is false."""

    def keep_rows(self, kept: Records) -> None:
        """Likewise."""

    def set_costs(self, cost: Floats) -> None:
        """Of the first columns."""

    def set_limits(self, most: Floats, least: Floats) -> None:
        """The upper bounds of the first columns, and the right sides of the further rows."""

    def solve(self) -> Optimum | None:
        """None if that fails."""

    def copy(self, budget: Budget) -> "Program":
        """With the same basis, for `value_with` in another thread."""

    def value_with(self, least: Floats, cells: Records, pivots: int) -> float:
        """The value with one more row, after at most so many pivots of the dual simplex method."""
