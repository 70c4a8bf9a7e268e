"""The values of `report.published`, as an experiment's record keeps them."""

import os
import warnings

from spptw.errors import InstanceError
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.report import MEASURED, Report
from spptw.experiment.records import Record
from spptw.formats.tables.published import MAX_BYTES, parse_published
from spptw.formats.text.files import read_text


def published_values(report: Report) -> dict[str, Record]:
    found = {}
    for name, source in report.published.items():
        try:
            with warnings.catch_warnings(record=True) as warned:
                warnings.simplefilter("always")
                text = read_text(os.path.expanduser(source.file), source.encoding, MAX_BYTES)
            found[name] = parse_published(text, MEASURED)
        except InstanceError as error:
            raise ConfigError(str(error), "report", "published", name, "file") from None
        found[name]["notes"] = [str(warning.message) for warning in warned]
    return found
