"""A pricer for whole runs, whose behaviour depends on the instance."""

import time

import numba

import spptw


def honest(instance, routes):
    return spptw.solve(instance, "lc", routes=routes)


def blind(instance, routes, status="optimal"):
    """It overlooks every route of more than two customers."""
    listed = spptw.solve(instance, "lc", routes=None).routes
    best = next(route for route in listed if len(route.arcs) <= 3)
    return {"status": status, "cost": best.cost, "arcs": best.arcs}


def heuristic(instance, routes):
    return blind(instance, routes, "feasible")


def late(instance, routes):
    return honest(instance.replace(latest=instance.latest + 15), routes)


def slow(instance, routes):
    time.sleep(0.3)
    return honest(instance, 1)


def hanging(instance, routes):
    time.sleep(600)


compiled_for = [None]


def compiling(instance, routes):
    """In each run, it spends longer than the time limit in Numba's compiler."""
    if compiled_for[0] is not instance.tail:
        compiled_for[0] = instance.tail
        with numba.core.compiler_lock.global_compiler_lock:
            time.sleep(1.1)
    return honest(instance, routes)


BY_INSTANCE = {
    "R101_12": honest,
    "R102_12": blind,
    "R103_12": heuristic,
    "R105_12": late,
    "R106_12": slow,
    "R107_12": hanging,
    "R109_12": compiling,
    "R110_12": lambda *_: {"cost": -1, "path": [0, 99]},
}


def solve(instance, routes):
    return BY_INSTANCE[instance.name](instance, routes)
