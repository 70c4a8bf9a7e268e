"""`spptw init`: a folder in which `snakemake` runs experiments with the installed workflow."""

from pathlib import Path

_SNAKEFILE = """\
# The rules come with the installed spptw, so they always match its code.
from spptw.workspace import snakefile


include: snakefile()


rule experiment:
    input:
        rules.all.input,
"""
_GITIGNORE = ".snakemake/\n__pycache__/\n/instances/*/\n/reports/*/\n"


def _shipped() -> Path:
    """Where the Snakefile, workflow/, config/ and the template are: the wheel or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_shipped" if (package / "_shipped").is_dir() else package.parent


def snakefile() -> str:
    """The workflow's entry point. Workspaces rely on this function and on the rule `all`."""
    return str(_shipped() / "Snakefile")


def init(folder: Path) -> dict[Path, bool]:
    """Write a workspace's files, but none that exists. Return for each whether it was written."""
    root = _shipped()
    files = {Path("Snakefile"): _SNAKEFILE.encode(), Path(".gitignore"): _GITIGNORE.encode()}
    for source in sorted([*root.glob("config/*.yaml"), *root.glob("workflow/profiles/*/*.yaml")]):
        files[source.relative_to(root)] = source.read_bytes()
    template = root / "instances" / "examples" / "my-labelling"
    for name in map(Path, ("my_labelling.py", "config/my-labelling.yaml")):
        files[name] = (template / name).read_bytes()
    written = {}
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
            written[path] = True
        except FileExistsError:
            written[path] = False
    return written
