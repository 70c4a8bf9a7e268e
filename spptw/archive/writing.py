"""Gathers an archive's files in a folder, rebuilds the report there, and packs it."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

from spptw.archive import software
from spptw.archive.contents import Contents
from spptw.errors import counted
from spptw.experiment import records, revisions
from spptw.experiment.config.file import load_config
from spptw.experiment.plan.jobs import Plan, make_plan
from spptw.experiment.records import Record
from spptw.formats.text.files import read_text, write_whole
from spptw.report.rebuild import as_it_ran, write_report
from spptw.report.wording import listing
from spptw.workspace import SNAKEFILE, snakefile

_NO_WHEEL = "Its wheel could not be included, so install spptw into .venv too.\n"


def write_archive(config: Path, archive: Path) -> list[str]:
    """Return what to tell the user."""
    if archive.suffix.lower() != ".zip" or archive.is_dir():
        raise ValueError(f"{archive}: an archive is written as a .zip file")
    plan = make_plan([config], {}, config)
    _bring_up_to_date(plan, config)
    contents = Contents(plan)
    warnings = list(_add_libraries(plan, contents))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for place, source in contents.files.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, folder / place)
            if _names_this_machine(source.read_bytes()):
                warnings.append(f"{place} has an absolute path, which will not work elsewhere.")
        own = contents.places.of(str(config)) or Path("config", config.name)
        write_whole(folder / own, contents.places.in_a_config(read_text(config).content))
        _add_runs(plan, contents, folder, own)
        _add_revisions(plan, folder)
        _add_instructions(plan, contents, folder, own)
        paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
        files = {name: path.read_bytes() for name, path in paths.items() if path.is_file()}
        programs = (name for name, path in paths.items() if os.access(path, os.X_OK))
        write_whole(archive, software.zipped(files, programs))
    own_files = ", ".join(map(str, sorted(contents.files)[:12])) + ", ..." * (
        len(contents.files) > 12
    )
    return [
        f"{archive} has {counted(len(files), 'file')} in {archive.stat().st_size / 1e6:.1f} MB.",
        *[f"Yours, besides the config: {own_files}"] * bool(own_files),
        *(f"Warning. {warning}" for warning in warnings),
    ]


def _snakemake(config: Path, *words: str) -> str:
    workflow = "Snakefile" if Path("Snakefile").exists() else snakefile()
    command = [sys.executable, "-m", "snakemake", *words, "--cores", "1", "--snakefile", workflow]
    command += ["--config", f"experiment={config}"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode:
        raise ValueError(f"Snakemake cannot bring the results up to date: {done.stdout[-600:]}")
    return done.stdout


def _bring_up_to_date(plan: Plan, config: Path) -> None:
    """The code in an archive must be that which was measured. Nothing is measured here."""
    if "Nothing to be done" not in _snakemake(config, *plan.runs(), "--dry-run"):
        raise ValueError(
            "the saved runs are missing, or are not those of the present config, code and data; "
            f"run snakemake --cores 8 --configfile {shlex.quote(str(config))} first"
        )
    _snakemake(config, f"{plan.reports}/results.csv")


def _add_libraries(plan: Plan, contents: Contents) -> Iterator[str]:
    """Those that the solvers loaded, unless a build makes them. Give a warning for any left out."""
    paths = set()
    for batch in map(Path, plan.runs()):
        solved = records.load_saved(batch, records.BATCH)
        if solved and not plan.algorithms[batch.parent.parent.name].is_built:
            paths |= {path for row in solved["rows"] for path in row.get("libraries", ())}
    for path in sorted(filter(os.path.isfile, paths)):
        if not contents.add(path):
            yield f"{path} is loaded, but outside the workspace; to include it, list it in depends."


def _names_this_machine(content: bytes) -> bool:
    folders = {Path.cwd(), Path.home()} - {Path("/")}
    return any(os.fsencode(f"{folder}/") in content for folder in folders)


def _add_runs(plan: Plan, contents: Contents, folder: Path, config: Path) -> None:
    """The report is made anew from them, as a referee's will be."""
    reports, saved = Path(plan.reports), set[str]()
    for batch in map(Path, plan.runs()):
        kind = records.TIMES if records.SIDE_BY_SIDE in batch.parts else records.BATCH
        saved |= {str(batch), *records.load(batch, kind)["saved"]}
    for path in [reports / "results.csv", reports / "experiment.json", *map(Path, saved)]:
        write_whole(folder / path, contents.places.in_a_record(path.read_text("utf-8")))
    with chdir(folder):
        record = records.load(reports / "experiment.json", records.EXPERIMENT)
        record["config"] = as_it_ran(load_config([config]), record).resolved()
        records.save(reports / "experiment.json", records.EXPERIMENT, record)
        write_report(reports)


def _add_revisions(plan: Plan, folder: Path) -> None:
    for algorithm in (each for each in plan.config.variants if each.revision):
        revision, path = revisions.resolve(algorithm), folder / revisions.archived(algorithm)
        records.save(path, records.REVISION, revision._asdict())
        write_whole(path.with_suffix(".tar"), revisions.tarball(algorithm, revision.commit))


def _add_instructions(plan: Plan, contents: Contents, folder: Path, config: Path) -> None:
    own = Path("Snakefile")
    is_a_workspace = own.exists() and not own.samefile(snakefile())
    write_whole(folder / own, own.read_bytes() if is_a_workspace else SNAKEFILE)
    requirements = software.pins(contents.modules)
    if wheel := software.wheel():
        write_whole(folder / wheel[0], wheel[1])
        requirements.append(f"./{wheel[0]}")
    write_whole(folder / "requirements.txt", "\n".join([*requirements, ""]))
    name, record = (
        plan.config.name,
        records.load(folder / plan.reports / "experiment.json", records.EXPERIMENT),
    )
    builds = (entry["build"] for entry in record["config"]["algorithms"] if "build" in entry)
    lines = listing([f"`{line}`" for line in dict.fromkeys(builds)])
    words: Record = {
        "name": name,
        "rerun": f"{name[:58]}-rerun",
        "python": "{}.{}".format(*sys.version_info),
        "config": shlex.quote(config.as_posix()),
        "experiment": shlex.quote(f"experiment={config.as_posix()}"),
        "no_wheel": "" if wheel else _NO_WHEEL,
        "builds": f"It first runs {lines}, so it needs those tools.\n" * bool(lines),
        "version": record["versions"].get("spptw", ""),
    }
    template = Path(__file__).with_name("README.md.template").read_text("utf-8")
    write_whole(folder / "README.md", template.format_map(words))
