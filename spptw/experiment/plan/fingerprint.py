"""Hashes of the code that a job depends on, found from its imports without running it."""

import ast
import glob
import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from spptw.algorithms.table import ALGORITHMS
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.families import Modelled
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.records import digest, file_hash, is_installed
from spptw.experiment.tasks.table import SINGLE_SOLVES, WHOLE_SOLVERS, Task

_Found = dict[str, str]  # a hash or a version for each module
# A command's Python loads it, but nothing imports it.
_STARTUP = Path(__file__).parents[1] / "measure" / "startup" / "sitecustomize.py"
_MEASURING = (
    *("spptw.experiment.", "spptw.verify.", "spptw.errors"),
    # To start an instance's extensions, the checker has it read.
    *("spptw.formats.", "spptw.extensions.", "spptw.model.", "spptw.graph.", "spptw.kernels."),
)


def locate(module: str, folder: str) -> ModuleSpec | None:
    """A module as a script in `folder` would import it."""
    parent, _, name = module.rpartition(".")
    if parent:
        above = locate(parent, folder)
        places = above and above.submodule_search_locations
        return PathFinder.find_spec(name, list(places)) if places else None
    local = PathFinder.find_spec(name, [folder]) if name != "spptw" else None
    if local and local.origin:
        return local
    with suppress(ValueError):
        return find_spec(name) or local
    return local


@cache
def _imports(source: bytes, package: str) -> tuple[str, ...]:
    """The modules that a file may import. `from a import b` counts as both a and a.b."""
    try:
        return tuple(_imported(ast.parse(source), package))
    except (SyntaxError, ValueError):  # the solve reports it
        return ()


def _imported(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            called = getattr(node.func, "attr", getattr(node.func, "id", ""))
            if called in ("import_module", "__import__"):
                with suppress(ImportError):
                    yield resolve_name(str(node.args[0].value), package)


def _with_all_of_spptw(modules: tuple[str, ...]) -> list[str]:
    """A user who imports any part of the package may call any of its algorithms."""
    uses_it = any(module.partition(".")[0] == "spptw" for module in modules)
    return [*modules, "spptw"] if uses_it else list(modules)


@cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except (metadata.PackageNotFoundError, ValueError):
        return ""


def closure(modules: Iterable[str], folder: str = ".", whole_packages: bool = True) -> _Found:
    """These modules and all that they import, in turn.

    Local modules are followed, as is spptw, and with `whole_packages` the packages of `modules`.
    Any other installed package counts by its version and its top file.
    """
    folder = os.path.abspath(folder)
    waiting = list(modules)
    followed = {"spptw", *(module.partition(".")[0] for module in waiting if whole_packages)}
    found: _Found = {}
    seen = {""}
    while waiting:
        module = waiting.pop()
        top, parent = module.partition(".")[0], module.rpartition(".")[0]
        if module in seen or (
            top in sys.stdlib_module_names and not Path(folder, f"{top}.py").exists()
        ):
            continue
        seen.add(module)
        if parent != "spptw":  # its __init__ only gathers names, and would pull in everything
            waiting.append(parent)
        spec = locate(module, folder)
        if spec is None or not spec.origin or not os.path.isfile(spec.origin):
            continue
        if top not in followed and is_installed(spec.origin):
            found[top] = found.get(top, "") if parent else _version(top) + file_hash(spec.origin)
            continue
        found[module] = file_hash(spec.origin)
        if spec.origin.endswith(".py"):
            package = module if spec.submodule_search_locations else parent
            imported = _imports(Path(spec.origin).read_bytes(), package)
            waiting += imported if top == "spptw" else _with_all_of_spptw(imported)
        if module == "spptw":
            waiting += [module for entry in ALGORITHMS.values() for module in entry.modules]
    return found


@cache
def code_hash(*modules: str) -> str:
    return digest(closure(modules))


@cache
def measuring_code(module: str, task: Task, solving: bool = False) -> str:
    return digest(measuring_modules(module, task, solving))


def measuring_modules(module: str, task: Task, solving: bool) -> _Found:
    """The modules of a job that measures; with `solving`, also those that read and solve.

    The module that reports progress is left out, since it cannot alter a measurement.
    """
    # A whole run finds its first routes, and has its bound confirmed, by "fast".
    found = closure([module, task.module, *(ALGORITHMS["fast"].modules if task.whole else [])])
    del found["spptw.experiment.notices"]
    found["spptw.experiment.measure.startup"] = file_hash(_STARTUP)
    return found if solving else {k: v for k, v in found.items() if k.startswith(_MEASURING)}


def command_files(command: str) -> _Found:
    """The executable, each file named in the command, and what its Python scripts import."""
    words = shlex.split(command)
    executable = shutil.which(words[0])
    if executable is None:
        raise FileNotFoundError(f"{words[0]!r} is not an executable file, here or on the PATH")
    named = [part for word in words[1:] for part in (word, word.partition("=")[2], *word.split())]
    found = {}
    for path in filter(os.path.isfile, [executable, *named]):
        found[words[0] if path == executable else path] = file_hash(path)
        with open(path, "rb") as file:
            first_line = file.readline(200)
        if path.endswith(".py") or (first_line.startswith(b"#!") and b"python" in first_line):
            folder = os.path.dirname(os.path.realpath(path))
            imported = _with_all_of_spptw(_imports(Path(path).read_bytes(), ""))
            found |= closure(imported, folder, whole_packages=False)
    if "python" in words[0] and "-m" in words[:-1]:
        module = words[words.index("-m") + 1]
        found |= closure([module, f"{module}.__main__"])
    return found


def algorithm_code(algorithm: Algorithm, task: Task = SINGLE_SOLVES) -> dict[str, str]:
    """A hash for each file that the algorithm's rows depend on, and that no job has yet to make."""
    in_worker = algorithm.role is not None or not algorithm.command
    task = WHOLE_SOLVERS if algorithm.is_whole_solver else task
    found = {"(measuring)": measuring_code("spptw.experiment.measure.batch", task, in_worker)}
    return found | required(algorithm) | ({} if algorithm.is_built else own_code(algorithm))


def own_code(algorithm: Algorithm) -> _Found:
    """As it is in the working directory."""
    if algorithm.builtin:
        found = closure(ALGORITHMS[algorithm.builtin].modules)
    elif algorithm.function:
        found = _function_code(algorithm.function, "function")
    elif algorithm.library:
        if not os.path.isfile(algorithm.library):
            hint = "" if algorithm.build else "; the key build can say how to make it"
            raise ConfigError(f"there is no file {algorithm.library!r}{hint}", "library")
        found = {algorithm.library: file_hash(algorithm.library)}
    else:
        try:
            found = command_files(algorithm.command or "")
        except OSError as error:
            raise ConfigError(str(error), "command") from None
    return found | _depended_on(algorithm.depends)


def required(algorithm: Algorithm) -> _Found:
    """The files that it `requires`, from the workspace or else from an installed package."""
    for folder in [".", *sys.path] if algorithm.requires else []:
        if paths := glob.glob(algorithm.requires or "", root_dir=folder, recursive=True):
            files = {path: os.path.join(folder, path) for path in paths}
            return {path: file_hash(file) for path, file in files.items() if os.path.isfile(file)}
    return {}


def local_modules(modules: Iterable[str], folder: str = ".") -> dict[str, str]:
    """The file of each of these that is the user's own."""
    theirs = (module for module in modules if module.partition(".")[0] != "spptw")
    specs = {module: locate(module, os.path.abspath(folder)) for module in theirs}
    files = {module: spec.origin for module, spec in specs.items() if spec and spec.origin}
    return {
        module: file
        for module, file in files.items()
        if os.path.isfile(file) and not is_installed(file)
    }


def shadowed(function: str) -> Iterator[str]:
    """A warning wherever a copy in a subfolder imports a module of the workspace, not its own."""
    files = local_modules(closure([function.partition(":")[0]]))
    for file in (Path(file) for file in files.values() if file.endswith(".py")):
        imported = {name.partition(".")[0] for name in _imports(file.read_bytes(), "")}
        for name in sorted(imported & files.keys()):
            beside = file.with_name(name)
            for own in filter(Path.is_file, (beside.with_suffix(".py"), beside / "__init__.py")):
                if not own.samefile(files[name]):
                    yield (
                        f"{os.path.relpath(file)} imports {os.path.relpath(files[name])}, and not "
                        f"{os.path.relpath(own)}. To compare with an earlier version of your code, "
                        "give its algorithm a revision."
                    )


def model_code(family: Modelled) -> str:
    """A hash of all that its instances depend on, but their files and the family's keys."""
    return digest(_function_code(family.model, "model") | _depended_on(family.depends))


def _function_code(function: str, key: str) -> _Found:
    module = function.partition(":")[0]
    if locate(module, os.getcwd()) is None:
        raise ConfigError(f"no module {module!r} in the working directory or installed", key)
    return closure([module])


def _depended_on(patterns: list[str]) -> _Found:
    found: _Found = {}
    for pattern in patterns:
        paths = list(filter(os.path.isfile, glob.glob(pattern, recursive=True)))
        if not paths:
            raise ConfigError(f"no file matches {pattern!r}", "depends")
        found |= {path: file_hash(path) for path in paths}
    return found
