"""Clock times, with or without a date, as seconds."""

import re
from contextlib import suppress
from datetime import date, datetime

_CLOCK = re.compile(
    r"(?P<before>.*?[\sT_,])??(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?\s*(?P<half>[AaPp]\.?[Mm]\.?)?"
    r"\s*(?:Z|[A-Z]{3,4}|Uhr)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"(?P<after>\s+\d{4})?"
)
_DATES = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y%m%d")
_WORDY_DATES = ("%d %b %Y", "%b %d %Y", "%d %b %y", "%Y %b %d", "%a %b %d %Y", "%a %d %b %Y")
_ELAPSED_DAYS = re.compile(r"(\d+) days?,?")
_GPS_WEEK = re.compile(r"([12]\d{3}):(\d{1,6}(?:[.,]\d*)?)")  # and the seconds into it
_LONGEST = 60  # characters
HOUR, DAY = 3600, 86400

FULL = "clock times"
TWO_FIELDS = "two fields"  # 12:30 is minutes and seconds, or hours and minutes


def is_clock(cell: str) -> bool:
    return ":" in cell and Clock().seconds(cell) is not None


class Clock:
    """Reads the cells of one column in order, since midnight and dates need the cell before."""

    def __init__(self) -> None:
        self.form = FULL
        self._last = 0.0
        self._wrapped = 0
        self._in_weeks = False
        self._date_text = ""
        self._days: list[int | None] = []
        self._elapsed_days = 0

    def seconds(self, cell: str) -> float | None:
        """None if the cell is not a clock time. Two fields count as minutes and seconds."""
        if week := _GPS_WEEK.fullmatch(cell.strip()):
            into = float(week[2].replace(",", "."))
            self._in_weeks |= into >= 100  # below that, it may be minutes and seconds
            if self._in_weeks:
                return int(week[1]) * 7 * DAY + into
        match = _CLOCK.fullmatch(cell.strip()) if len(cell) <= _LONGEST else None
        if match is None:
            return None
        first, second, third = int(match["first"]), int(match["second"]), int(match["third"] or 0)
        if second > 59 or third > 60:
            return None
        date_text = (match["before"] or "") + (match["after"] or "")
        if match["half"]:
            first = first % 12 + (12 if match["half"][0] in "Pp" else 0)
        value = float("0." + (match["fraction"] or "0"))
        if match["third"] or date_text or match["half"]:
            value, period = value + first * HOUR + second * 60 + third, DAY
        else:
            value, period = value + first * 60 + second, HOUR
            if not match["fraction"]:
                self.form = TWO_FIELDS
        if match["sign"]:
            offset = int(match["hours"]) * HOUR + int(match["minutes"] or 0) * 60
            value -= offset if match["sign"] == "+" else -offset
        if date_text:
            return value + DAY * self._elapsed_days if self._follow_date(date_text) else None
        if 0.9 * period < self._last - value < period:
            self._wrapped += period
        self._last = value
        return value + self._wrapped

    def _follow_date(self, text: str) -> bool:
        """01/02 may be either day, but only the step from the last date matters: the shortest."""
        if text == self._date_text:
            return True
        days = _readings(text)
        steps = [
            now - then
            for now, then in zip(days, self._days or days, strict=True)
            if now is not None and then is not None
        ]
        if not steps:
            return False
        self._elapsed_days += min(steps, key=abs)
        self._date_text, self._days = text, days
        return True


def _readings(text: str) -> list[int | None]:
    """The day's number under each way of writing a date; None where it does not fit."""
    elapsed = _ELAPSED_DAYS.fullmatch(text.strip())
    fields = " ".join(word[:3] if word.isalpha() else word for word in _fields(text))
    days: list[int | None] = [int(elapsed[1]) if elapsed else None]
    for form in _DATES + _WORDY_DATES:
        day: date | None = None
        with suppress(ValueError):
            day = datetime.strptime(fields, form)
        days.append(day.toordinal() if day else None)
    return days


def _fields(text: str) -> list[str]:
    return re.findall(r"\d+|[A-Za-z]{3,}", text)
