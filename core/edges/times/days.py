"""A column's distinct dates as days, in the one order of day, month and year that fits them all."""

import re
from collections.abc import Sequence

from core.edges.faults import RowError
from core.edges.options import Options
from core.time.grammar import ORDERS, date_parts, readings


def read_days(texts: Sequence[str], options: Options) -> list[int]:
    """Return each date as days since 1970-01-01."""
    orders = [order for order in ORDERS if order == options.time_format] or list(ORDERS)
    rows = list(map(readings, texts))
    if faulty := [at for at, row in enumerate(rows) if not (row or _is_three_numbers(texts[at]))]:
        raise RowError(
            faulty,
            "as a time. Correct the row, give the format with --time-format, or skip rows that "
            "hold this text with --null.",
        )
    fitting = [order for order in orders if all(order in row for row in rows)]
    if not fitting:
        order = max(orders, key=lambda order: sum(order in row for row in rows))
        faulty = [at for at, row in enumerate(rows) if order not in row]
        spelled = ORDERS["year-first" if re.match(r"\d{4}", texts[faulty[0]]) else order]
        raise RowError(
            faulty, f"as a {spelled} date. Correct the row, or give the format with --time-format."
        )
    if faulty := [at for at, row in enumerate(rows) if len({row[each] for each in fitting}) > 1]:
        raise RowError(
            faulty,
            f"for certain: every date fits {' and '.join(ORDERS[each] for each in fitting)}. "
            f"Say which with {' or '.join(f'--time-format {each}' for each in fitting)}.",
        )
    if len(fitting) < len(ORDERS):
        options.progress.note(f"Dates are read as {ORDERS[fitting[0]]}.")
    if len(fitting) == 1:
        options.settled.time_format = fitting[0]
    return [row[fitting[0]].start for row in rows]


def _is_three_numbers(text: str) -> bool:
    return [part.isdigit() for part in date_parts(text)] == [True] * 3
