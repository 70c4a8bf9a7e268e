"""From a family's settings to the list of its instances, without making them."""

import glob
import math
import os
import re
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase

from spptw.experiment.config.families import (
    OF_PLANS,
    Family,
    Files,
    Grid,
    Modelled,
    Scattered,
    Solomon,
)
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.records import Record
from spptw.formats.routing.benchmarks import benchmark_files, cvrp_files, variant_files

_Read = Solomon | Files | Modelled


def sources(family: Family, seed: int) -> list[Record]:
    """What each instance is made from; a source with `rounds` gives several.

    A source has the `instance`'s name, the swept `parameter` and `value`, and either `generate`
    or `read`, the arguments that make it. With a `model`, those are the user's function's.
    """
    listed = []
    for variant in family.variants:
        value = getattr(variant, family.parameter) if family.parameter else None
        if isinstance(variant, Scattered | Grid):
            found = _generated(variant, seed)
        elif isinstance(variant, Files) or variant.solomon is None:
            found = _files(variant)
        else:
            found = _benchmarks(variant)
        for source in found:
            # A benchmark's name has its number of customers already.
            if family.parameter and not (source.get("shipped") and family.parameter == "customers"):
                source["instance"] += f"_{family.parameter}_{value}"
            listed.append(source | {"parameter": family.parameter, "value": value})
    return listed


def _generated(variant: Scattered | Grid, seed: int) -> Iterator[Record]:
    settings = variant.model_dump(exclude={"name", "count", *OF_PLANS})
    of_plans = variant.model_dump(include={*OF_PLANS}, exclude_none=True)
    for index in range(1, variant.count + 1):
        draws = [seed, variant.name, index]
        yield {
            "instance": f"{variant.name}_{index}",
            "draws": draws,
            "generate": settings | of_plans,
        }


def _patterns(variant: _Read, key: str) -> list[str]:
    given: str | list[str] = getattr(variant, key)
    return [given] if isinstance(given, str) else given


def _options(variant: _Read) -> Record:
    unread = {"name", "solomon", "files", "rounds", "cuts", "model", "depends"}
    if isinstance(variant, Modelled):
        return variant.model_dump(exclude=unread, exclude_unset=True)
    return variant.model_dump(exclude=unread, exclude_none=True)


def _making(variant: _Read) -> Record:
    making = {"rounds": variant.rounds, "cuts": variant.cuts}
    if isinstance(variant, Modelled):
        return {"model": variant.model, "family": variant.name} | making
    return making


def _size(name: str) -> float:
    """A benchmark's number of customers, as far as its name tells. CVRPLIB's count the depot."""
    if name.upper() in variant_files():
        return math.inf
    if sites := re.search(r"-n(\d+)-", name):
        return int(sites[1]) - 1
    return 200 if "_" in name else 100


def _benchmarks(variant: _Read) -> Iterator[Record]:
    names: dict[str, None] = {}
    for pattern in map(str.upper, _patterns(variant, "solomon")):
        # R1* means Solomon's class R1. The instances of 200 customers all have _ in their names.
        matches = [name for name in benchmark_files() if fnmatchcase(name, pattern)]
        matches = [name for name in matches if ("_" in name) == ("_" in pattern)]
        if not matches:
            others = cvrp_files() if "-" in pattern else variant_files()
            matches = [path.stem for key, path in others.items() if fnmatchcase(key, pattern)]
        if not matches:
            raise ConfigError(
                f"family {variant.name!r}: no benchmark instance matches {pattern!r}; "
                "names run from C101 to RC208 and from C1_2_1 to RC2_2_10, CVRPLIB's are "
                "like A-n32-k5, mixed fleets like c50_13hvrp, and depots like p01"
            )
        names |= dict.fromkeys(sorted(matches, key=_natural))
    for name in names:
        size = _size(name)
        if (variant.customers or 0) > size:
            raise ConfigError(f"family {variant.name!r}: {name} has only {size} customers")
        read = _options(variant) | {"path": name}
        if isinstance(variant, Modelled) and variant.nodes:
            read["nodes"] = _existing(variant.name, variant.nodes.replace("*", name))
        if variant.duals:
            read["duals"] = _existing(variant.name, variant.duals.replace("*", name))
        suffix = f"_{variant.customers}" if variant.customers not in (None, size) else ""
        yield {"instance": name + suffix, "read": read, "shipped": True} | _making(variant)


def _natural(name: str) -> list[tuple[int, str]]:
    return [
        (len(part), part) if part.isdecimal() else (0, part) for part in re.split(r"(\d+)", name)
    ]


def _existing(family: str, path: str) -> str:
    if not os.path.isfile(path):
        raise ConfigError(f"family {family!r}: there is no file {path!r}")
    return path


def _files(variant: _Read) -> Iterator[Record]:
    reads: dict[str, Record] = {}
    names = {}
    partners = {
        key: os.path.expanduser(path)
        for key in ("nodes", "duals")
        if (path := getattr(variant, key))
    }
    beside = {os.path.normpath(found) for path in partners.values() for found in glob.glob(path)}
    for given in _patterns(variant, "files"):
        pattern = os.path.normpath(os.path.expanduser(given))
        matches = [pattern] if os.path.isfile(pattern) else glob.glob(pattern, recursive=True)
        matches = [path for path in matches if os.path.isfile(path) and path not in beside]
        if not matches:
            raise ConfigError(f"family {variant.name!r}: no file matches {given!r}")
        before, _, after = pattern.partition("*")
        folder = os.path.dirname(
            re.split(r"[*?[]", pattern)[0] if matches != [pattern] else pattern
        )
        for path in sorted(matches, key=_natural):
            reads[path] = _options(variant) | {"path": path}
            starred = path.removeprefix(before).removesuffix(after)
            for key, partner in partners.items():
                reads[path][key] = _existing(variant.name, partner.replace("*", starred))
            names[path] = os.path.splitext(
                os.path.relpath(path, folder or ".").removesuffix(".gz")
            )[0]
    uses = Counter(name.casefold() for name in names.values())
    for path, read in reads.items():
        name = names[path] if uses[names[path].casefold()] == 1 else path
        yield {"instance": name, "read": read} | _making(variant)


def files_of(source: Record) -> list[str]:
    """The user's files that a source is read from."""
    keys = ("nodes", "duals") if source.get("shipped") else ("path", "nodes", "duals")
    return [source["read"][key] for key in keys if source.get("read", {}).get(key)]
