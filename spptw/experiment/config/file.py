"""From YAML files to a checked config."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import yaml
from pydantic import ValidationError

from spptw.errors import InstanceError, shown
from spptw.experiment.config.families import OF_PLANS, family_keys
from spptw.experiment.config.fields import ConfigError, unknown_key
from spptw.experiment.config.model import Config
from spptw.formats.text.files import FilePath, read_text

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000  # after aliases are expanded
MAX_DEPTH = 30

# YAML would read 007 as 7 and no as false.
_TEXT_KEYS = {"name", "source", "target", "files", "nodes", "duals", "revision", "repository"}
_WORD_KEYS = {
    "builtin",
    "generator",
    "rounding",
    "rounds",
    "clock",
    "task",
    "role",
    "rows",
    "average",
}
_REPORTED_NAMES = {"baseline", "algorithms", "families", "names", "caption", "file"}
_SCHEMA = Config.model_json_schema()
_KEYS = {
    key for model in (_SCHEMA, *_SCHEMA["$defs"].values()) for key in model.get("properties", ())
}
_FAMILY_KEYS = family_keys() - {*OF_PLANS}  # for a model, these may hold mappings


def _is_theirs(path: tuple[Any, ...]) -> bool:
    """Whether the keys below this path are the user's own words, whose letter case counts."""
    is_for_a_model = path[:1] == ("families",) and len(path) > 2 and path[2] not in _FAMILY_KEYS
    is_a_name = path in (("report", "tables"), ("report", "published"))
    return is_for_a_model or is_a_name or not {"options", "vary", "names"}.isdisjoint(path)


def _compose(content: str) -> Any:
    """YAML forbids tabs, but editors insert them. Take the first width at which all lines up."""
    if "\t" in content:
        for attempt in (content, content.expandtabs(2), content.expandtabs(4)):
            with suppress(yaml.MarkedYAMLError):
                return yaml.compose(attempt, yaml.SafeLoader)
    return yaml.compose(content.expandtabs(8), yaml.SafeLoader)


class _Document:
    """A YAML file's values, and the line of each by its path of keys."""

    def __init__(self, path: FilePath) -> None:
        self.lines: dict[tuple[Any, ...], int] = {}
        self._text = read_text(path, limit=MAX_BYTES)
        self._loader, self._values = yaml.SafeLoader(""), 0
        try:
            root = _compose(self._text.content.replace(":\xa0", ": "))
            if not isinstance(root, yaml.MappingNode):
                raise self._text.error(
                    "a config is a mapping with keys such as name and families", 1
                )
            self.values: dict[str, Any] = self._build(root, ())
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else None
            raise self._text.error(f"not valid YAML: {error.problem}", line) from None
        except yaml.YAMLError as error:
            raise self._text.error(f"not valid YAML: {error}") from None
        except RecursionError:
            raise self._text.error(f"nested deeper than the limit of {MAX_DEPTH} levels") from None

    def _build(self, node: Any, path: tuple[Any, ...], depth: int = 0) -> Any:
        line = node.start_mark.line + 1
        self.lines.setdefault(path, line)
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._text.error(f"aliases expand past the limit of {MAX_VALUES:,} values", line)
        if depth > MAX_DEPTH:
            raise self._text.error(f"nested deeper than the limit of {MAX_DEPTH} levels", line)
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, (*path, at), depth + 1) for at, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth)
        ours = not _is_theirs(path) and not node.tag.endswith(":null")
        named = path[0] == "report" and not _REPORTED_NAMES.isdisjoint(path[1:2] + path[3:4])
        named &= not node.tag.endswith(":null")
        if named or (ours and path[-1] in _TEXT_KEYS) or node.tag.endswith(":timestamp"):
            return node.value
        try:
            value = self._loader.construct_object(node)
        except (ValueError, KeyError, AttributeError):
            raise self._text.error(f"{shown(node.value)} cannot be read", line) from None
        return (
            value.lower() if ours and path[-1] in _WORD_KEYS and isinstance(value, str) else value
        )

    def _mapping(self, node: Any, path: tuple[Any, ...], depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._text.error("a key must be a word; put text with braces in quotes", line)
            if key_node.tag.endswith(":merge"):
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(part, yaml.MappingNode):
                        raise self._text.error("<< needs a mapping", line)
                    merged = self._build(part, path, depth + 1) | merged
                continue
            key = key_node.value if _is_theirs(path) else key_node.value.strip().lower()
            if key in own:
                raise self._text.error(f"the key {shown(key)} is given twice", line)
            self.lines[(*path, key)] = line
            own[key] = self._build(value, (*path, key), depth + 1)
        return merged | own


class ConfigFiles:
    """A config's files. Later ones, then `overrides`, replace single keys of a section."""

    def __init__(self, files: Sequence[FilePath], overrides: Mapping[str, Any]) -> None:
        try:
            self._documents = [(file, _Document(file)) for file in files]
        except InstanceError as error:
            raise ConfigError(str(error)) from None
        self._layers = [*(document.values for _, document in self._documents), overrides]

    def load(self) -> Config:
        settings: dict[str, Any] = {}
        for layer in self._layers:
            for key, value in layer.items():
                both = isinstance(value, Mapping) and isinstance(settings.get(key), dict)
                settings[key] = settings[key] | dict(value) if both else value
        try:
            return Config.model_validate(settings)
        except ValidationError as error:
            faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            found = list(reversed(dict(map(_describe, reversed(faults))).items()))[:10]
            raise ConfigError("\n".join(self.placed(*fault) for fault in found)) from None

    def placed(self, path: tuple[Any, ...], cause: str) -> str:
        """A fault's message, with the file, line and key that `path` leads to."""
        place = f"{self._documents[-1][0]}" if self._documents else "config"
        for file, document in self._documents:
            if line := document.lines.get(path) or document.lines.get(path[:-1] or ("",)):
                place = f"{file}, line {line}"
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        return ": ".join(filter(None, [place, key[1:], cause]))


def load_config(files: Sequence[FilePath], overrides: Mapping[str, Any] | None = None) -> Config:
    return ConfigFiles(files, overrides or {}).load()


def _describe(fault: Any) -> tuple[tuple[Any, ...], str]:
    """A fault's path in the user's keys, and its cause."""
    path, known = tuple(fault["loc"]), _KEYS
    if path[:1] == ("families",) and path[2:3] == ("variants",):
        path, known = path[:2] + path[5:6], family_keys(*path[4:5])
        if fault["loc"][4:5] != ("modelled",):
            known.add("model")
    if fault["type"] == "extra_forbidden":
        return path, unknown_key(path[-1], known)
    if fault["type"] == "missing":
        return path, "this key is needed"
    if fault["type"] == "value_error":
        path += getattr(fault["ctx"]["error"], "path", ())
        return path, fault["msg"].removeprefix("Value error, ")
    return path, f"{fault['msg'].replace('Input should', 'must')}, not {shown(fault['input'])}"
