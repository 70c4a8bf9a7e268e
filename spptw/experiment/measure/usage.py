"""What a measurement used of the limits, and so under which other limits it still holds."""

from spptw.experiment.records import Record

# A cluster sizes a job by `memory_mb`. That sets our searches' label limit, and a process that
# outgrows the job is killed, which is an error.
_MAY_LACK_MEMORY = ("memory_limit", "label_limit", "error")


def usage(limits: Record, seconds: float, peak_mb: float, stopped: str = "") -> Record:
    """No solve took over `seconds`. `stopped` is the status, if the measurement was cut short."""
    took = {"seconds": seconds, "memory_mb": peak_mb}
    stopped_at = {}
    if stopped == "time_limit":
        stopped_at["seconds"] = limits["seconds"]
    elif stopped in _MAY_LACK_MEMORY:
        stopped_at["memory_mb"] = limits["memory_mb"]
    return {"took": {key: min(took[key], limits[key]) for key in took}, "stopped_at": stopped_at}


def together(earlier: Record, later: Record) -> Record:
    """The usage of a measurement in two steps."""
    took = {key: max(amount, later["took"][key]) for key, amount in earlier["took"].items()}
    return {"took": took, "stopped_at": earlier["stopped_at"] | later["stopped_at"]}


def holds(used: Record, limits: Record) -> bool:
    """Whether these limits would have let the measurement end as it did."""
    return all(amount <= limits[key] for key, amount in used["took"].items()) and all(
        limit == limits[key] for key, limit in used["stopped_at"].items()
    )
