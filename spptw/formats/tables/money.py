"""Costs that are written with a currency, such as $1,250.00 or 12,50 €."""

import re
from collections.abc import Sequence
from itertools import filterfalse
from typing import Any

import numpy as np

from spptw.errors import ItemError, shown
from spptw.formats.text.numerals import NEVER, is_number, parsed_numbers

_CURRENCY = re.compile(
    r"[A-Z]{0,3}[$¢£¥\u20a0-\u20c0฿]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|"
    r"INR|BRL|MXN|ZAR|kr\b\.?|zł|Kč|Fr\.|Rs\.?|[円元]"
)
_DOLLARS = "usd cad aud nzd mxn brl"
_CODES = f"{_DOLLARS} eur gbp chf jpy cny sek nok dkk pln czk huf inr zar"
_SIGNS = map(chr, range(0x20A0, 0x20C1))
# A sign or a word in lower case, and the currencies that it may stand for.
CURRENCIES = {code: frozenset([code]) for code in (*_CODES.split(), *_SIGNS, "฿")} | {
    word: frozenset(codes.split())
    for words, codes in {
        "€ euro euros": "eur",
        "£ pounds pence p": "gbp",
        "$ dollar dollars": _DOLLARS,
        "¢ c ct cent cents": f"{_DOLLARS} eur chf zar",
        "¥ 円 元": "jpy cny",
        "kr": "sek nok dkk",
        "₹ rs": "inr",
        "us$": "usd",
        "c$ ca$": "cad",
        "a$ au$": "aud",
        "nz$": "nzd",
        "r$": "brl",
        "zł": "pln",
        "kč": "czk",
        "fr": "chf",
    }.items()
    for word in words.split()
}


def _split(cell: Any) -> tuple[str, str] | None:
    """A cell's currency and its amount. Accountants write (5) for -5, and a dash for 0."""
    if not isinstance(cell, str) or not (sign := _CURRENCY.search(cell)):
        return None
    before, after = cell[: sign.start()].strip(), cell[sign.end() :].strip()
    amount = re.sub(r"^\((.*)\)$", r"-\1", before + after)
    amount = "0" if amount == "-" else amount
    is_at_an_end = not (re.search(r"\d", before) and re.search(r"\d", after))
    return (sign[0], amount) if is_at_an_end and is_number(amount) else None


def _needs_none(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.lower() in NEVER or bool(re.fullmatch("0(?:[.,]0*)?", cell))
    return cell in (0, np.inf) or cell != cell


def currency_of(cells: Sequence[Any]) -> str:
    """The sign that a column's amounts have, or ""."""
    return next((parts[0] for parts in map(_split, cells) if parts), "")


def amounts(cells: Sequence[Any], field: str, kind: str) -> dict[str, str]:
    """For each cost with a currency, its amount alone. All must have the same currency."""
    if not (first := _split(next(filterfalse(_needs_none, cells), None))):
        return {}
    currency = first[0]
    split = list(map(_split, cells))
    for at, (cell, parts) in enumerate(zip(cells, split, strict=True)):
        if parts[0] != currency if parts else not _needs_none(cell):
            cause = f"{field} {shown(cell)} is not an amount in {currency}, as other {field}s are"
            raise ItemError(f"{cause}; give all in one currency", kind, at)
    return {cell: parts[1] for cell, parts in zip(cells, split, strict=True) if parts}


def without_currency(cells: Any, field: str = "cost", kind: str = "arc") -> Any:
    """An array of costs from Python, with numbers in place of the texts that have a currency."""
    if cells.dtype != object or not (found := amounts(cells, field, kind)):
        return cells
    texts = list(found.values())

    def error(amount: str, cause: str) -> Exception:
        cell = list(found)[texts.index(amount)]
        return ItemError(f"{field} {shown(cell)} {cause}", kind, cells.tolist().index(cell))

    # No separator hints at the decimal mark, so 1.250 is as much in doubt as 1,250.
    values = parsed_numbers(texts, error, semicolons=any("." in text for text in texts))
    value = dict(zip(found, values.tolist(), strict=True))
    return np.array([value.get(cell, cell) for cell in cells], float)
