"""The errors that bad input raises, and the warning for what is merely worth knowing."""


class InstanceError(ValueError):
    """Data that is not a valid instance. The message names the place and the cause."""

    file: str | None = None  # its path, once the message names it


class EndlessError(InstanceError):
    """A cycle of negative cost that nothing ends."""


class ItemError(InstanceError):
    """A fault in one node or arc, which a reader can trace back to a line, a row or a cell.

    Where the message names it by its position alone, `cause` says the same without that. `named`
    says that the message has the node's id, or the arc's ends.
    """

    def __init__(
        self, message: str, kind: str = "", index: int = 0, cause: str = "", *, named: bool = False
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.index = index
        self.cause = cause or message
        self.named = named

    def about(self, subject: str) -> "ItemError":
        message, cause = f"{subject}: {self}", f"{subject}: {self.cause}"
        return ItemError(message, self.kind, self.index, cause, named=self.named)


class RepeatedNodeError(ItemError):
    """A node whose id an earlier node has."""


class InputWarning(UserWarning):
    """Part of the input was left out, or read in a way that its owner should know of."""


class IgnoredDataWarning(InputWarning):
    """What was left out may be a rule, so the command shows this apart from its notes."""


def shown(value: object) -> str:
    """A user's value as an error message quotes it: short, and on one line."""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of more than 60 digits"
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value)[:61])
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
