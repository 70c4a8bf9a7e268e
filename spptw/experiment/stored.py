"""Reading an experiment's instances, which `saving` has written.

No native file can hold a user's own extension. An instance with one is pickled, and the file in the
native one's place only stands for it: it has no graph, so nothing can solve it without its rule,
and its hash changes with all that the pickle's meaning depends on.
"""

import json
import pickle
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from spptw.experiment import records
from spptw.experiment.own_code import own_code
from spptw.experiment.records import Record, pickle_file
from spptw.formats.native import PICKLED, ROUTING, parse_native
from spptw.formats.native_routing import parse_routing
from spptw.formats.text.files import read_text
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem


def _has_format(path: Path, name: str) -> bool:
    with path.open("rb") as file:
        return json.dumps(name).encode() in file.read(40)


def stand_in(path: Path) -> Record | None:
    """What the file says, if it stands for a pickle."""
    return records.load(path, PICKLED) if _has_format(path, PICKLED) else None


def its_code(path: Path) -> AbstractContextManager[None]:
    """Within this, whatever holds the instance's extensions can be unpickled."""
    found = stand_in(path)
    return own_code(found["code"]) if found else nullcontext()


def load(path: Path) -> Instance | RoutingProblem:
    """Only for a file that this workspace has generated, since a pickle runs its model's code."""
    if _has_format(path, ROUTING):
        return parse_routing(read_text(path))
    if not _has_format(path, PICKLED):
        return parse_native(read_text(path))
    with its_code(path):
        instance: Instance | RoutingProblem = pickle.loads(pickle_file(path).read_bytes())
    return instance
