"""Calendar rows from the standard library's dates, one at a time. Times are Unix seconds."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

ELAPSED = {"s": 1, "min": 60, "h": 3600}
MONTHS = {"mo": 1, "q": 3, "y": 12}
DAYS = {"d": 1, "w": 7}


def unix(text):
    return int(datetime.fromisoformat(text).timestamp())


def midnight(day, zone):
    return int(datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)).timestamp())


def moved(day, amount, unit):
    if unit in DAYS:
        return day + timedelta(days=amount * DAYS[unit])
    year, month = divmod(day.year * 12 + day.month - 1 + amount * MONTHS[unit], 12)
    later = date(year, month + 1, 1) + timedelta(days=day.day - 1)
    return later if later.month == month + 1 else later - timedelta(days=later.day)


def first_day(second, unit, zone):
    day = datetime.fromtimestamp(second, ZoneInfo(zone)).date()
    if unit in DAYS:
        return day - timedelta(days=day.weekday() if unit == "w" else 0)
    return date(day.year, day.month - (day.month - 1) % MONTHS[unit], 1)


def calendar_rows(start, end, step, width, zone):
    """Return (start, end) rows, for an (amount, unit) step and width of days or more."""
    origin, rows = first_day(start, step[1], zone), []
    while midnight(moved(origin, len(rows) * step[0], step[1]), zone) <= end:
        after = moved(origin, (len(rows) + 1) * step[0], step[1])
        first = midnight(moved(after, -width[0], width[1]), zone)
        rows.append((first, min(midnight(after, zone) - 1, end)))
    return [(first, last) for first, last in rows if first <= last]


def best_apart(rows, by, limit):
    """Return the best records that share no time, for rows whose ends are numbers."""
    best, left = [], [row for row in rows if row[by]]
    while left and len(best) < limit:
        top = max(left, key=lambda row: (row[by], not row["partial"], -row["end"]))
        best.append(top)
        left = [row for row in left if row["end"] < top["start"] or row["start"] > top["end"]]
    return best
