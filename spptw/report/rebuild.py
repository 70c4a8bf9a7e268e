"""`spptw report`: the whole report from the saved runs, with no solver and no Snakemake."""

from pathlib import Path

from spptw.experiment import records
from spptw.experiment.collect import gathered
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import ConfigFiles
from spptw.experiment.config.model import Config
from spptw.experiment.plan.published import published_values
from spptw.experiment.records import Record
from spptw.experiment.results import write_results
from spptw.experiment.run import lock
from spptw.report import page
from spptw.report.contents import Contents
from spptw.report.figures import blocs
from spptw.report.figures import catalogue as plots
from spptw.report.tables import catalogue as tables


def as_it_ran(config: Config, record: Record) -> Config:
    """Without the algorithms whose `requires` was missing then, whatever this machine has."""
    ran = {entry["name"] for entry in record["config"]["algorithms"]}
    optional = (entry for entry in config.algorithms if entry.requires)
    return config.without([each.name for each in optional if each.variants()[0].name not in ran])


def rebuild(file: Path) -> Path:
    """Return the report's folder. Only the config's `report` may differ from the one that ran."""
    read = ConfigFiles([file], {})
    config = read.load()
    folder = Path("reports", config.name)
    if not (path := folder / "experiment.json").exists():
        raise ValueError(f"there is no {path}; run the experiment first, or go to its workspace")
    try:
        with lock.held(config.name, (str(folder),), False):
            record = records.load(path, records.EXPERIMENT)
            restyled = _restyled(as_it_ran(config, record), record)
            if restyled != record:
                records.save(path, records.EXPERIMENT, restyled | {"restyled": True})
            write_report(folder)
    except ConfigError as error:
        raise ValueError(read.placed(error.path, str(error))) from None
    except lock.Busy as error:
        raise ValueError(str(error)) from None
    return folder


def _restyled(config: Config, record: Record) -> Record:
    now, then = config.resolved(), Config.model_validate(record["config"]).resolved()
    changed = [[key] for key in now if key not in ("report", "batches") and now[key] != then[key]]
    changed += [["report", "clock"]] * (now["report"]["clock"] != then["report"]["clock"])
    for path in changed:
        raise ConfigError(
            "the saved runs were made with another; snakemake brings them up to date", *path
        )
    return record | {"config": now, "published": published_values(config.report)}


def write_report(folder: Path) -> None:
    record = records.load(folder / "experiment.json", records.EXPERIMENT)
    if not (results := folder / "results.csv").exists() and "batches" in record:
        write_results(results, gathered(record["config"], folder, record["batches"])[0])
    tables.write(folder)
    plots.write(folder)
    if Contents(record["config"]).paper_pair:
        blocs.write(folder)
    page.write(folder)
