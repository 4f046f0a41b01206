"""Small pieces of English shared by messages and reports."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta


def counted(count: int, noun: str) -> str:
    """'1 gap', '3 gaps', '2 classes', '2 series'."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def agreeing(count: int, verb: str) -> str:
    """'differs' for one thing, and 'differ' for several."""
    if count != 1:
        return verb
    return f"{verb[:-1]}ies" if verb.endswith("y") else f"{verb}s"


def ratio(part: float | None, total: float) -> float | None:
    """None where there is nothing to divide."""
    if part is None or not total:
        return None
    return part / total


def plural(noun: str) -> str:
    if noun.endswith("series"):
        return noun
    return noun + ("es" if noun.endswith(("s", "ch")) else "s")


def percentage(share: float, digits: int = 1) -> str:
    """With more digits where a few would otherwise read as none, or most as all."""
    return f"{share:.{_digits_needed(share, digits)}%}"


def interval_ends(interval: Sequence[float]) -> list[str]:
    """As numbers of per cent. Their middle sets the digits, as an end near 0 deserves no more."""
    digits = _digits_needed(sum(interval) / 2, 0)
    return [f"{100 * end:.{digits}f}" for end in interval]


def _digits_needed(share: float, least: int) -> int:
    for digits in range(least, least + 5):
        if round(100 * share, digits) not in (0, 100):
            return digits
    return least


def significant(value: float, digits: int) -> str:
    """780 to two digits, and not 7.8e+02."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"


def whole(count: float) -> int:
    """A mean count as people are shown it. A few errors never become none."""
    return max(round(count), int(count > 1e-9))


def apportioned(counts: Sequence[float], total: int) -> list[int]:
    """Mean counts as whole ones that add up to `total`, by the largest remainders."""
    wholes = [int(count + 1e-9) for count in counts]
    by_remainder = sorted(range(len(counts)), key=lambda i: wholes[i] - counts[i])
    for i in by_remainder[: max(total - sum(wholes), 0)]:
        wholes[i] += 1
    return wholes


def out_of(count: float, total: int) -> str:
    """'3 of 1,000'."""
    return f"{whole(count):,} of {total:,}"


def as_date(seconds: float) -> str:
    """Of seconds since 1970, or within two days of that, since midnight. Zeros are left off."""
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(min(max(seconds, -6e10), 2.5e11), 6))
    time = moment.time().isoformat()
    time = time.rstrip("0") if moment.microsecond else time
    if 0 <= seconds < 2 * 86_400:
        return time
    return f"{moment.date()} {time}".removesuffix(" 00:00:00")


def moment(time: float | str) -> str:
    """A date as it is, and a number with every digit that a clock could have."""
    return time if isinstance(time, str) else f"{time:.15g}"


def time_unit(seconds: float) -> tuple[str, int]:
    """The name and the size of the unit that suits so long a time."""
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    return next((one for one in units if seconds >= 2 * one[1]), ("s", 1))


def duration(seconds: float) -> str:
    name, size = time_unit(seconds)
    return f"{seconds / size:.4g} {name}"


def span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def quoted(text: str, most: int = 40) -> str:
    return f"'{text}'" if len(text) <= most else f"'{text[:most]}…'"


def listed(items: Iterable[str], most: int | None = 6, last: str = "and") -> str:
    """'a, b and c', cut short past `most` items."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}"
