"""`spptw init`: a folder in which `snakemake` runs experiments with the installed workflow."""

from pathlib import Path

SNAKEFILE = """\
# The rules come with the installed spptw, so they always match its code.
from spptw.workspace import snakefile


include: snakefile()


rule experiment:
    input:
        rules.all.input,
"""
_GITIGNORE = ".snakemake/\n__pycache__/\n/instances/*/\n/reports/*/\n*.so\n"
_SETTINGS = ("config/*.yaml", "workflow/profiles/*/*.yaml")
_EXAMPLES = "instances/examples"
_TEMPLATES = {
    "my-labelling": ("my_labelling.py", "config/my-labelling.yaml"),
    "my-pricer": (
        *("cpp/spptw.h", "cpp/pricer.cpp", "cpp/Makefile"),
        *("line_pricer.py", "config/my-pricer.yaml"),
    ),
}


def _shipped() -> Path:
    """Where the Snakefile, workflow/, config/ and the templates are: the wheel or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_shipped" if (package / "_shipped").is_dir() else package.parent


def snakefile() -> str:
    """The workflow's entry point. Workspaces rely on this function and on the rule `all`."""
    return str(_shipped() / "Snakefile")


def shipped_files() -> dict[Path, Path]:
    """Each of them, by its path within the folder that holds them."""
    root = _shipped()
    return {
        path.relative_to(root): path
        for pattern in ("Snakefile", "workflow/rules/*.smk", *_SETTINGS)
        for path in sorted(root.glob(pattern))
    } | {
        Path(_EXAMPLES, folder, name): root / _EXAMPLES / folder / name
        for folder, names in _TEMPLATES.items()
        for name in names
    }


def init(folder: Path, cpp: bool = False) -> dict[Path, bool]:
    """Write a workspace's files, but none that exists. Return for each whether it was written."""
    root = _shipped()
    files = {Path("Snakefile"): SNAKEFILE.encode(), Path(".gitignore"): _GITIGNORE.encode()}
    for source in sorted(path for pattern in _SETTINGS for path in root.glob(pattern)):
        files[source.relative_to(root)] = source.read_bytes()
    for template in _TEMPLATES if cpp else ["my-labelling"]:
        for name in _TEMPLATES[template]:
            files[Path(name)] = (root / _EXAMPLES / template / name).read_bytes()
    written = {}
    for relative, content in files.items():
        path = folder / relative
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("xb") as file:
                file.write(content)
            written[path] = True
        except FileExistsError:
            written[path] = False
    return written
