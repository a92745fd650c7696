"""Parse dates and times of day from the forms that people and spreadsheets write."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
EXCEL_EPOCH = datetime(1899, 12, 30)
# R counts days from 1970 and SAS from 1960. A larger count would be in the future for both, so it is Excel's.
SMALLEST_PLAIN_SERIAL = (date.today() - date(1960, 1, 1)).days + 366

_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.[0-9]+)?)? ?(?:([ap])\.?m\.?)?", re.I)
_DATE_PART = re.compile(r"(.*?[0-9])(?:(?:,? +|[T:])([0-9]{1,2}:[0-9]{2}.*))?")
_OFFSET = re.compile(r" ?(?:Z|UTC|([-+])([0-9]{2})(?::?([0-9]{2}))?)")
_NUMERIC = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2}")


def orders_shown(values: Iterable[str]) -> dict[str, str]:
    """An example for each of day_first and month_first that the values prove, and one that is ambiguous."""
    shown: dict[str, str] = {}
    for value in values:
        if match := _NUMERIC.match(value):
            first, second = int(match[1]), int(match[2])
            if first != second and min(first, second) <= 12:
                shown.setdefault("day_first" if first > 12 else "month_first" if second > 12 else "ambiguous", value)
    return shown


def parse_date(
    text: str, day_first: bool, any_serial: bool, epoch: datetime = EXCEL_EPOCH, zone: str | None = None
) -> datetime:
    """Raises ValueError with the reason. Without a `zone` to move it to, a clock reads as it was written."""
    if re.fullmatch(r"(18|19|20)[0-9]{6}", text):
        return _date(int(text[:4]), int(text[4:6]), int(text[6:]))
    if re.fullmatch(r"[0-9]+([.,][0-9]*)?", text):
        serial = float(text.replace(",", "."))
        if not (1 if any_serial else SMALLEST_PLAIN_SERIAL) <= serial < 80_000:
            raise ValueError(
                "is not a date that is sure to be Excel's. If it is, set `types: {{column}: excel_date}`. If it counts "
                "days from 1960 (SAS) or 1970 (R), add it to that date, as in date '1960-01-01' + {column}::integer"
            )
        return epoch + timedelta(seconds=round(serial * 86_400))
    match = _DATE_PART.fullmatch(text)
    parts = re.findall("[0-9]+|[a-zA-Z]+", match[1]) if match else []
    if match is None or len(parts) != 3:
        raise ValueError("is not a date")
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdigit()):
        day, month, year = parts
    else:
        month, day, year = parts
    if not (
        day.isdigit() and year.isdigit() and len(year) in (2, 4) and (month.isdigit() or month[:3].lower() in MONTHS)
    ):
        raise ValueError("is not a date")
    result = _date(_full_year(year), int(month) if month.isdigit() else MONTHS.index(month[:3].lower()) + 1, int(day))
    clock = _CLOCK.match(match[2] or "")
    if clock is None:
        return result
    result += _since_midnight(clock)
    if zone and (offset := _OFFSET.fullmatch(match[2], clock.end())):
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1)
        return result.replace(tzinfo=timezone(ahead)).astimezone(ZoneInfo(zone)).replace(tzinfo=None)
    return result


def parse_duration(text: str) -> timedelta:
    """26:00, 26:00:30, or 26 hours."""
    if hours := re.fullmatch(r"(\S+) hours", text):
        return timedelta(seconds=round(float(hours[1]) * 3600, 3))
    if not (clock := re.fullmatch(r"(-?)([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?", text)):
        raise ValueError("is not a duration such as 26:30")
    return timedelta(hours=int(clock[2]), minutes=int(clock[3]), seconds=float(clock[4] or 0)) * (-1 if clock[1] else 1)


def parse_time(text: str, zone: str | None = None) -> time:
    """5:01, 5:01 PM, 0501, or Excel's fraction of a day."""
    if re.fullmatch(r"[0-9]{1,4}(\.0*)?", text):
        text = "{}:{:02}".format(*divmod(int(float(text)), 100))
    if re.fullmatch(r"0?[.,][0-9]+", text):
        elapsed = timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    elif clock := _CLOCK.fullmatch(text):
        elapsed = _since_midnight(clock)
    elif _CLOCK.search(text):
        return parse_date(text, day_first=False, any_serial=False, zone=zone).time()
    else:
        raise ValueError("is not a time of day")
    return (datetime.min + elapsed).time()


def _date(year: int, month: int, day: int) -> datetime:
    try:
        return datetime(year, month, day)
    except ValueError:
        raise ValueError("is an impossible date") from None


def _full_year(digits: str) -> int:
    """Records are of the past, so a two-digit year is the latest one that is not beyond next year."""
    if len(digits) == 4:
        return int(digits)
    return 2000 + int(digits) if 2000 + int(digits) <= date.today().year + 1 else 1900 + int(digits)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second, half = int(clock[1]), int(clock[2]), int(clock[3] or 0), (clock[4] or "").lower()
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (half and hour > 12):
        raise ValueError("is an impossible time of day (for a duration, set `types: {{column}: duration}`)")
    return timedelta(hours=hour % 12 + 12 * (half == "p") if half else hour, minutes=minute, seconds=second)
