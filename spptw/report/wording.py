"""Numbers and names as the report prints them."""

import math
import re
import unicodedata

UNKNOWN = "–"
_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def digits(value: float) -> str:
    """Three significant digits, or all whole ones, with no exponent."""
    if not math.isfinite(value):
        return UNKNOWN
    rounded = float(f"{value:.3g}")
    decimals = 0 if rounded == 0 else max(0, 2 - math.floor(math.log10(abs(rounded))))
    return f"{value:,.{decimals}f}"


def whole(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else UNKNOWN


def percent(share: float) -> str:
    if not math.isfinite(share):
        return UNKNOWN
    text = f"{100 * share:.{2 if 0.99 < share < 1 else 1}f}%"
    return text.replace("-0.0%", "0.0%").replace("-", "−")


def p_value(p: float) -> str:
    return UNKNOWN if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def amount(value: float) -> str:
    """A count or a mean of counts, which is not rounded to a whole number where it is small."""
    return whole(value) if value >= 100 or float(value).is_integer() else digits(value)


def relative_gap(share: float) -> str:
    """Only no gap at all is 0.0%."""
    return "< 0.1%" if 0 < share < 0.0005 else percent(share)


def cost(value: float, form: str = ".12g") -> str:
    return UNKNOWN if math.isnan(value) else f"{value:{form}}".replace("-", "−")


def listing(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def printable(name: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(name))


def letters(names: list[str]) -> dict[str, str]:
    """A distinct word for each name, of letters alone: lc_2 becomes LcTwo."""
    words: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        parts = re.findall(r"[A-Za-z]+|\d", plain)
        word = (
            "".join(_DIGITS[int(p)] if p.isdigit() else p.capitalize() for p in parts) or "Unnamed"
        )
        while word in words.values():
            word += "X"
        words[name] = word
    return words
