"""Writing an experiment's instances. `stored` describes the files, and reads them."""

import pickle
from pathlib import Path

import joblib

from spptw.errors import InstanceError, shown
from spptw.experiment import records
from spptw.experiment.records import Record, pickle_file
from spptw.formats.native import PICKLED, spelled
from spptw.formats.native_routing import spelled_routing
from spptw.formats.text.files import write_whole
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem


def graphs(instance: Instance | RoutingProblem) -> list[Instance]:
    if isinstance(instance, Instance):
        return [instance]
    return [each.graph for each in instance.vehicle_types]


def extension_kinds(instance: Instance | RoutingProblem) -> list[type]:
    return list(dict.fromkeys(type(e) for graph in graphs(instance) for e in graph.extensions))


def own_extensions(instance: Instance | RoutingProblem) -> list[type]:
    return [kind for kind in extension_kinds(instance) if not kind.__module__.startswith("spptw.")]


def save(instance: Instance | RoutingProblem, path: Path, origin: Record) -> None:
    """`origin` has the `model`, the hash of its `code`, and the hashes of the `files` it read."""
    if not (own := own_extensions(instance)):
        pickle_file(path).unlink(missing_ok=True)
        write_whole(
            path, spelled(instance) if isinstance(instance, Instance) else spelled_routing(instance)
        )
        return
    for node in (node for graph in graphs(instance) for node in graph.ids):
        if type(node) not in (int, str):  # an answer could not name it
            raise InstanceError(f"node id {shown(node)} cannot be saved: use text or whole numbers")
    try:
        pickled = pickle.dumps(instance)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InstanceError(
            f"the instance cannot be handed to the solvers: {error}; define an extension's class "
            "at the top of a module, and keep only data in its attributes"
        ) from None
    write_whole(pickle_file(path), pickled)
    # Unlike its pickle, joblib's hash of a set is the same in every process.
    stated = {
        "extensions": [kind.__name__ for kind in own],
        "data": joblib.hash(instance, hash_name="sha1"),
    }
    records.save(path, PICKLED, origin | stated)
