"""The rows behind the indexes that the service's tests ask about."""

from tests.graphs import random_rows

NEW_YEAR, DAY = 1_704_067_200, 86_400  # 2024-01-01, UTC
ODD_ID = '<b>"a&b"</b> +é/%41,'

PLAIN = random_rows(seed=1, rows=150, lefts=7, rights=9, times=12)
OTHER = random_rows(seed=2, rows=40, lefts=7, rights=9, times=12)
DATED = [
    (f"user {left}" if left else ODD_ID, f"item {right}", NEW_YEAR + second)
    for left, right, second in random_rows(seed=3, rows=900, lefts=12, rights=20, times=120 * DAY)
]
