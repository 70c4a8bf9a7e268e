"""Reading an experiment's instances, which `saving` has written.

No native file can hold a user's own extension. An instance with one is pickled, and the file in the
native one's place only stands for it: it has no graph, so nothing can solve it without its rule,
and its hash changes with all that the pickle's meaning depends on.
"""

import json
import pickle
from pathlib import Path

from spptw.experiment import records
from spptw.experiment.own_code import own_code
from spptw.experiment.records import Record, pickle_file
from spptw.formats.native import PICKLED, parse_native
from spptw.formats.text.files import read_text
from spptw.model.instance import Instance


def stand_in(path: Path) -> Record | None:
    """What the file says, if it stands for a pickle."""
    with path.open("rb") as file:
        is_one = json.dumps(PICKLED).encode() in file.read(40)
    return records.load(path, PICKLED) if is_one else None


def load(path: Path) -> Instance:
    """Only for a file that this workspace has generated, since a pickle runs its model's code."""
    if (found := stand_in(path)) is None:
        return parse_native(read_text(path))
    with own_code(found["code"]):
        instance: Instance = pickle.loads(pickle_file(path).read_bytes())
    return instance
