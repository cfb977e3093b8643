"""Lists and ranges, as they stand in a sentence."""

from collections.abc import Iterable

from atpomdp import _units


def listed(words: Iterable[str], most: int = 4, last: str = "and") -> str:
    """`a, b and c`, or `a, b and 5 more`. Semicolons part words that hold commas."""
    items = list(dict.fromkeys(words))
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1:,} more"]
    if len(items) < 2:
        return "".join(items)
    comma = "; " if any(", " in item for item in items) else ", "
    return (
        f"{comma.join(items[:-1])}{';' if comma == '; ' and items[2:] else ''} {last} {items[-1]}"
    )


def span(values: Iterable[float], unit: _units.Unit) -> str:
    """`2× to 5×`, or `2×` if both ends read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([unit(ordered[0]), unit(ordered[-1])]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
