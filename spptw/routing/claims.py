"""Holds a pricer of the user's to what it has claimed during branch-cut-and-price."""

from spptw.model.instance import Instance
from spptw.routing.pricers import TOLERANCE, Priced, Pricer, WrongAnswer
from spptw.solver import solve


class Claims:
    """Prices as `pricer` does, and keeps each problem of which it claimed to know the optimum."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._claims = pricer, list[tuple[Instance, float]]()

    def __call__(self, instance: Instance, exact: bool, seconds: float) -> Priced:
        result = self._pricer(instance, exact, seconds)
        if result.bound is not None:
            self._claims.append((instance, result.bound))
        return result

    def confirm(self) -> None:
        """Raise a `WrongAnswer` if "fast" finds a route that was claimed not to exist."""
        for instance, claimed in self._claims:
            below = min(claimed, 0) - 2 * TOLERANCE
            for route in solve(instance, below=below, exact=False).routes:
                raise WrongAnswer(
                    f"the pricer claims that no route's reduced cost is below {claimed:.9g}, but "
                    f"{' -> '.join(map(str, route.stops))} has {route.cost:.9g}"
                )
