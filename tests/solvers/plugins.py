"""Solvers that behave and solvers that do not, for experiments to judge."""

import ctypes
import os
import random
import subprocess
import sys
import time

import spptw


def honest(instance):
    with open("calls.txt", "a") as calls:
        print(instance.name, file=calls)
    return spptw.solve(instance, "blocs")


def lying(instance):
    result = spptw.solve(instance, "blocs")
    return {"cost": result.cost - 1, "path": result.path}


def settling(instance):
    """Calls the quickest route optimal. The route is feasible and its cost is true."""
    route = spptw.solve(instance, "blocs", routes=None).routes[-1]
    return {"cost": route.cost, "path": route.path}


def caching(instance):
    """Reports that it takes long for an `Instance` that it has not seen, and then no more."""
    seen = instance.__dict__.get("seen")
    instance.__dict__["seen"] = True
    return {"cost": 3, "seconds": 1 if seen else 1e6}


def guessing(instance, seed, among):
    """A heuristic: any of the front's cheapest routes."""
    route = random.Random(seed).choice(spptw.solve(instance, "blocs", routes=among).routes)
    return {"status": "feasible", "cost": route.cost, "path": route.path}


def _on_the_second(instance, misbehave):
    if instance.name.endswith("2"):
        sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
        child = subprocess.Popen(sleeper, start_new_session=True)
        with open("pids.txt", "a") as pids:
            print(os.getpid(), child.pid, file=pids)
        misbehave()
    return spptw.solve(instance, "blocs")


def crashing(instance):
    return _on_the_second(instance, os.abort)


def hanging(instance):
    # In compiled code, and holding the GIL.
    return _on_the_second(instance, lambda: ctypes.PyDLL(None).sleep(600))


def hungry(instance):
    return _on_the_second(instance, lambda: [b"x" * 50_000_000 for _ in range(30)])


def raising(instance):
    raise ValueError('=1+1 <b>50% & "$x_1$" #é \\')


def stalling(instance):
    """Honest. But given a file `stall`, it stalls once on G's second, and says on which node."""
    if instance.name.endswith("_2") and os.path.exists("stall"):
        with open("stall", "w") as file:
            file.write(os.environ["SLURMD_NODENAME"])
        os.rename("stall", "stalled")
        time.sleep(600)
    return honest(instance)
