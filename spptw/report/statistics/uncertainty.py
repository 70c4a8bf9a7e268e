"""95% intervals from several sources of variance, the noise of measuring among them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from spptw.kernels.arrays import Floats

# Times taken apart do not show the machine's drift between them, so it is assumed: this is its
# standard deviation in the logarithm of a time, and it lasts about this long.
DRIFT = 0.15
DRIFT_SECONDS = 10.0


class Variance(NamedTuple):
    value: float
    freedom: float  # degrees of freedom


def of_mean(values: Floats) -> list[Variance]:
    count = len(values)
    return [Variance(float(values.var(ddof=1)) / count, count - 1)] if count > 1 else []


def noise_is_seen(own: Any, other: Any) -> Any:
    """For each instance, whether both were timed side by side in several sets of processes."""
    counts = np.array([list(map(len, rows["log_sets"])) for rows in (own, other)], int)
    most = counts.max(initial=0)
    return (counts == most).all(axis=0) & (most > 1)


def noise(own: Any, other: Any, weights: Floats) -> list[Variance]:
    """What measuring adds to the weighted sum of the log ratios of two algorithms' times.

    A process's luck touches every instance that it times, so a set of processes is one draw. So is
    a seed, which may be lucky on all instances alike.
    """
    together = noise_is_seen(own, other)
    found = []
    if together.any():
        mine, theirs = (np.stack(rows["log_sets"][together]) for rows in (own, other))
        found += of_mean(weights[together] @ (mine - theirs))
    if not together.all():
        seconds = np.maximum(own["seconds"].to_numpy(), other["seconds"].to_numpy())[~together]
        spells = max(1.0, np.minimum(seconds / DRIFT_SECONDS, 1).sum())
        found.append(Variance(2 * (DRIFT * weights[~together].sum()) ** 2 / spells, np.inf))
    for rows in (own, other):
        found += of_mean(weights @ np.stack(rows["log_seeds"]))
    return found


def margin(variances: list[Variance]) -> float:
    """Half the interval's width, by Student's t with Satterthwaite's degrees of freedom."""
    if not variances:
        return np.nan
    total = sum(variance.value for variance in variances)
    if total < 1e-24:
        return 0.0
    inverse = sum((v.value / total) ** 2 / v.freedom for v in variances if v.value)
    return float(special.stdtrit(1 / max(inverse, 1e-9), 0.975) * np.sqrt(total))
