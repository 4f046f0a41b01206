"""Small pieces of English that messages and reports share."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta


def counted(count: int, noun: str) -> str:
    """Put a count before its noun, as in '1 gap', '3 gaps', '2 classes' or '2 series'."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def conjugate(count: int, verb: str) -> str:
    """Make a verb agree with a count: 'differs' for one thing, and 'differ' for several."""
    if count != 1:
        return verb
    return f"{verb[:-1]}ies" if verb.endswith("y") else f"{verb}s"


def ratio(part: float | None, total: float) -> float | None:
    """Divide a part by its total. Return None where there is nothing to divide."""
    if part is None or not total:
        return None
    return part / total


def plural(noun: str) -> str:
    """Return the plural of a noun."""
    if noun.endswith("series"):
        return noun
    return noun + ("es" if noun.endswith(("s", "ch")) else "s")


def percentage(share: float, digits: int = 1) -> str:
    """Format a share in per cent, with more digits where it would read as none or all."""
    return f"{share:.{_digits_needed(share, digits)}%}"


def interval_ends(interval: Sequence[float]) -> list[str]:
    """Format both ends in per cent.

    Their middle sets the digits, as an end near 0 deserves no more.
    """
    digits = _digits_needed(sum(interval) / 2, 0)
    return [f"{100 * end:.{digits}f}" for end in interval]


def _digits_needed(share: float, least: int) -> int:
    for digits in range(least, least + 5):
        if round(100 * share, digits) not in (0, 100):
            return digits
    return least


def significant(value: float, digits: int) -> str:
    """Round to significant digits, and write 780 rather than 7.8e+02."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"


def round_count(count: float) -> int:
    """Round a mean count for people. A few errors never become none."""
    return max(round(count), int(count > 1e-9))


def apportion(counts: Sequence[float], total: int) -> list[int]:
    """Round mean counts to whole ones that add up to `total`, by the largest remainders."""
    wholes = [int(count + 1e-9) for count in counts]
    by_remainder = sorted(range(len(counts)), key=lambda i: wholes[i] - counts[i])
    for i in by_remainder[: max(total - sum(wholes), 0)]:
        wholes[i] += 1
    return wholes


def out_of(count: float, total: int) -> str:
    """Return words such as '3 of 1,000'."""
    return f"{round_count(count):,} of {total:,}"


def format_date(seconds: float) -> str:
    """Format seconds since 1970 as a date and a time, leaving off zeros.

    Values within two days of 1970 are taken to count from midnight, and give only a time.
    """
    moment = datetime(1970, 1, 1) + timedelta(seconds=round(min(max(seconds, -6e10), 2.5e11), 6))
    time = moment.time().isoformat()
    time = time.rstrip("0") if moment.microsecond else time
    if 0 <= seconds < 2 * 86_400:
        return time
    return f"{moment.date()} {time}".removesuffix(" 00:00:00")


def format_time(time: float | str) -> str:
    """Return a date as it is, and a number with every digit that a clock could have."""
    return time if isinstance(time, str) else f"{time:.15g}"


def time_unit(seconds: float) -> tuple[str, int]:
    """Return the name and the size in seconds of the unit that suits so long a time."""
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    return next((one for one in units if seconds >= 2 * one[1]), ("s", 1))


def format_duration(seconds: float) -> str:
    """Format a length of time in the unit that suits it."""
    name, size = time_unit(seconds)
    return f"{seconds / size:.4g} {name}"


def format_range(first: object, last: object) -> str:
    """Return words such as '3 to 7', or just '3' if both ends are the same."""
    return str(first) if first == last else f"{first} to {last}"


def quoted(text: str, most: int = 40) -> str:
    """Put a user's text in quotes, cut short if it is long."""
    return f"'{text}'" if len(text) <= most else f"'{text[:most]}…'"


def listed(items: Iterable[str], most: int | None = 6, last: str = "and") -> str:
    """Join items as in 'a, b and c', cut short past `most` of them."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}"
