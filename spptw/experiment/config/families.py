"""The entries of a config's `families`."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Discriminator,
    Field,
    JsonValue,
    StrictBool,
    StrictFloat,
    StrictInt,
    Tag,
    model_validator,
)

from spptw.experiment.config.fields import (
    ConfigError,
    Count,
    Customers,
    Name,
    Section,
    Side,
    Whole,
    check_function,
    unknown_key,
)
from spptw.model.routing import RouteConstraints

_Rounds = Count | Literal["all"]
OF_PLANS = ("fixed_cost", "fewest_vehicles")  # keys that mean nothing for a single path problem


class _Family(Section):
    """A family's settings. One whole-number setting may be given as a list, to sweep it."""

    name: Name
    elementary: StrictBool = False


class _Ruled(_Family):
    capacity: StrictBool = False
    ng: Customers | None = None
    fixed_cost: Annotated[StrictFloat | StrictInt, Field(ge=0, le=1e200)] | None = None
    fewest_vehicles: StrictBool | None = None

    @model_validator(mode="after")
    def _one_memory(self) -> Self:
        RouteConstraints(self.capacity, self.ng, self.elementary)
        return self


class _Routed(_Ruled):
    customers: Customers | None = None
    rounding: Literal["truncate", "nearest", "exact"] | None = None
    duals: str | None = None
    rounds: _Rounds | None = None
    cuts: StrictBool = False

    @model_validator(mode="before")
    @classmethod
    def _cuts_have_capacity(cls, given: Any) -> Any:
        has_cuts = isinstance(given, dict) and given.get("cuts") is True
        return {"capacity": True} | given if has_cuts else given

    @model_validator(mode="after")
    def _cuts_of_the_root(self) -> Self:
        if self.cuts and not self.rounds:
            raise ValueError("cuts needs rounds, such as rounds: 5")
        if self.cuts and not self.capacity:
            raise ValueError("with cuts, the file's capacity counts; leave out capacity")
        if self.cuts and self.elementary:
            raise ValueError(
                "with cuts, routes are ng-routes whose sets grow; leave out elementary"
            )
        return self

    @model_validator(mode="after")
    def _one_origin_of_duals(self) -> Self:
        if self.duals and self.rounds:
            raise ValueError("give duals or rounds, not both")
        return self


class Solomon(_Routed):
    solomon: str | Annotated[list[str], Field(min_length=1)]


class Files(_Routed):
    files: str | Annotated[list[str], Field(min_length=1)]
    nodes: str | None = None
    source: str | None = None
    target: str | None = None
    encoding: str | None = None


class Modelled(Section):
    """Its other keys are the model's to read, even those that mean something without a model."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=False)
    __pydantic_extra__: dict[str, JsonValue]

    name: Annotated[Name, Field(coerce_numbers_to_str=True)]
    model: str
    solomon: str | Annotated[list[str], Field(min_length=1)] | None = None
    files: str | Annotated[list[str], Field(min_length=1)] | None = None
    depends: list[str] = []
    customers: Customers | None = None
    ng: Customers | None = None
    duals: str | None = None
    nodes: str | None = None
    rounds: _Rounds | None = None
    cuts: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_function("model", self.model)
        if (self.solomon is None) == (self.files is None):
            raise ConfigError("a model needs either solomon or files", "model")
        given = self.model_fields_set
        if self.cuts and not self.rounds:
            raise ConfigError("cuts needs rounds, such as rounds: 5", "cuts")
        if self.duals and self.rounds:
            raise ConfigError("give duals or rounds, not both", "rounds")
        for key in sorted(given & {"path", "generator"}):
            raise ConfigError(f"a model gets its path from solomon or files; leave out {key}", key)
        return self


class Scattered(_Ruled):
    generator: Literal["acyclic", "cyclic"]
    count: Count = 1
    customers: Customers = 100
    side: Count = 100
    horizon: Annotated[Whole, Field(ge=1)] = 1000
    service: Count = 10
    min_width: Whole = 200
    max_width: Whole = 600
    max_demand: Count = 30
    max_load: Count = 200

    @model_validator(mode="after")
    def _widths(self) -> Self:
        if self.min_width > self.max_width:
            raise ValueError(f"min_width {self.min_width} is above max_width {self.max_width}")
        if self.max_demand > self.max_load:
            raise ValueError(f"max_demand {self.max_demand} is above max_load {self.max_load}")
        return self


class Grid(_Family):
    generator: Literal["grid"]
    count: Count = 1
    rows: Side = 30
    columns: Side | None = None
    width: Whole = 100


_UNSWEPT = (
    "name",
    "solomon",
    "files",
    "generator",
    "count",
    "rounds",
    "cuts",
    "duals",
    "nodes",
    "rounding",
    "capacity",
    "elementary",
    "fewest_vehicles",
    "model",
    "depends",
)


_KINDS: dict[str, type[Section]] = {
    "solomon": Solomon,
    "files": Files,
    "modelled": Modelled,
    "scattered": Scattered,
    "grid": Grid,
}


def family_keys(kind: str | None = None) -> set[str]:
    """The keys of one kind of family, or of any."""
    return {
        key for name, model in _KINDS.items() if kind in (name, None) for key in model.model_fields
    }


def _kind(given: Any) -> str | None:
    keys = given if isinstance(given, dict) else vars(given)
    if "model" in keys:
        return "modelled"
    if "generator" in keys:
        return {"grid": "grid", "acyclic": "scattered", "cyclic": "scattered"}.get(
            str(keys["generator"])
        )
    return next((key for key in ("solomon", "files") if key in keys), None)


Variant = Annotated[
    Annotated[Solomon, Tag("solomon")]
    | Annotated[Files, Tag("files")]
    | Annotated[Modelled, Tag("modelled")]
    | Annotated[Scattered, Tag("scattered")]
    | Annotated[Grid, Tag("grid")],
    Discriminator(_kind),
]


class Family(Section):
    """One variant for each value of the swept `parameter`, or just one."""

    parameter: str | None
    variants: Annotated[list[Variant], Field(min_length=1)]

    @property
    def name(self) -> str:
        return self.variants[0].name

    @model_validator(mode="before")
    @classmethod
    def _sweep(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("a family is a mapping, such as {name: C101, solomon: C101}")
        known = family_keys(kind := _kind(given))
        if kind is None:
            found = ", ".join(f"{key}: {value}"[:40] for key, value in given.items())
            unknown = (f". {key}: {unknown_key(key, known)}" for key in given if key not in known)
            raise ValueError(
                f"a family needs solomon, files, or generator: acyclic, cyclic or grid; "
                f"it has {found}{next(unknown, '')}"
            )
        sweepable = known - {*_UNSWEPT}
        swept = [
            key for key, value in given.items() if isinstance(value, list) and key in sweepable
        ]
        if not swept:
            return {"parameter": None, "variants": [given]}
        if len(swept) > 1:
            raise ValueError(f"only one setting may be a list, not {' and '.join(swept)}")
        values = given[swept[0]]
        if not values or any(values.count(v) > 1 or not isinstance(v, int | float) for v in values):
            raise ValueError(f"{swept[0]} must list distinct numbers")
        return {"parameter": swept[0], "variants": [given | {swept[0]: value} for value in values]}

    def resolved(self) -> dict[str, Any]:
        """The family as a config states it, with every default. A model has its own."""
        is_modelled = isinstance(self.variants[0], Modelled)
        settings = self.variants[0].model_dump(
            exclude_none=not is_modelled, exclude_unset=is_modelled
        )
        if self.parameter:
            settings[self.parameter] = [
                getattr(variant, self.parameter) for variant in self.variants
            ]
        return settings
