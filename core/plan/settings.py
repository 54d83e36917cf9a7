"""What the user asks of a build."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from core.errors import SettingsError
from core.table.sweep import MOST_CELLS

METHODS = ("exact", "sgsi", "dgsi", "bounds")
# The ways to count a window that is not on the cuts. The first three have a GSI.
CORRECTIONS = ("walk", "lists", "strips", "pivots", "recount")

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    """`None` leaves a choice to the planner."""

    methods: tuple[str, ...] = ("exact",)
    memory: int | None = None
    alpha: float | None = None
    table_cells: int | None = None
    counts_only: bool = False
    lambda1: float | None = None
    lambda2: float | None = None
    seed: int = 0
    shards: int = 1
    correction: str | None = None
    share: float | None = None  # of a log's rows, for a segment. Its default budget is that share.

    def __post_init__(self) -> None:
        if self.alpha is not None and not 0 <= self.alpha <= 1:
            raise SettingsError(f"--alpha is a share from 0 to 1, not {self.alpha}.")
        if self.table_cells is not None and not 0 <= self.table_cells <= MOST_CELLS:
            raise SettingsError(
                f"--table-cells must be from 0 to {MOST_CELLS:,}, not {self.table_cells:,}."
            )
        if self.table_cells == 0 and "bounds" in self.methods:
            raise SettingsError("The method bounds reads the table. Drop --table-cells 0.")
        self._check_ratio("--lambda1", self.lambda1, ("sgsi", "dgsi"))
        self._check_ratio("--lambda2", self.lambda2, ("dgsi",))
        if not 0 <= self.seed < 2**63:
            raise SettingsError(f"--seed must be from 0 to 2^63 - 1, not {self.seed}.")
        if self.shards < 1:
            raise SettingsError(f"--shards must be 1 or more, not {self.shards}.")
        if self.shards > 1 and "exact" not in self.methods:
            raise SettingsError("--shards divides the exact index. Add exact to --methods.")
        self._check_correction()

    @property
    def corrections(self) -> tuple[str, ...]:
        """The ways that the planner may choose from."""
        asked = CORRECTIONS if self.correction is None else (self.correction,)
        return tuple(way for way in asked if self._ruling_out(way) is None)

    @property
    def may_recount(self) -> bool:
        """Whether a window is recounted where that is quicker than the index's own way."""
        return not (self.counts_only or self.table_cells == 0 or self.shards > 1) and (
            self.correction in (None, "recount")
        )

    def _ruling_out(self, correction: str) -> str | None:
        """Return a flag that does not go with a way."""
        if self.table_cells == 0 and correction != "walk":
            return "--table-cells 0"
        if correction in ("walk", "lists"):
            return None
        if self.counts_only:
            return "--counts-only"
        if self.shards > 1:
            return "--shards"
        return "--alpha" if self.alpha is not None and correction != "strips" else None

    def _check_correction(self) -> None:
        if self.correction is None:
            return
        if self.correction not in CORRECTIONS:
            raise SettingsError(
                f'--correction has no "{self.correction}". Choose from {", ".join(CORRECTIONS)}.'
            )
        if "exact" not in self.methods:
            raise SettingsError("--correction has no effect here. Add exact to --methods.")
        if flag := self._ruling_out(self.correction):
            raise SettingsError(
                f"--correction {self.correction} does not go with {flag}. Drop one."
            )

    def _check_ratio(self, flag: str, ratio: float | None, users: tuple[str, ...]) -> None:
        if ratio is None:
            return
        if not 0 < ratio <= 1:
            raise SettingsError(
                f"{flag} is the share that is kept, so it cannot be {ratio}. "
                "Give a ratio above 0 and at most 1."
            )
        if not set(users) & set(self.methods):
            raise SettingsError(
                f"{flag} has no effect here. Add {' or '.join(users)} to --methods."
            )


def parse_methods(methods: str | Iterable[str]) -> tuple[str, ...]:
    """Return the methods named, most exact first."""
    listed = methods.split(",") if isinstance(methods, str) else methods
    names = {name.strip().lower() for name in listed}
    if unknown := sorted(names - set(METHODS)) if names else [""]:
        raise SettingsError(f'--methods has no "{unknown[0]}". Choose from {", ".join(METHODS)}.')
    return tuple(method for method in METHODS if method in names)


def parse_size(size: str | float) -> int:
    """Return a size in bytes. 1GB is 10⁹ bytes, and 1GiB is 2³⁰."""
    match = _SIZE.fullmatch(size.strip() if isinstance(size, str) else f"{size:f}")
    if match is None:
        raise SettingsError(f'--memory cannot be "{size}". Give a size such as 250MB or 1GB.')
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return round(float(number) * (1024 if binary else 1000) ** power)


def show_size(size: float) -> str:
    """Show a size as `--memory` takes it, rounded up to three digits."""
    whole = int(size)
    step = 10 ** max(len(str(whole)) - 3, 0)
    whole = -(-whole // step) * step
    power = min((len(str(whole)) - 1) // 3, 4)
    return f"{whole / 1000**power:g}{('B', 'kB', 'MB', 'GB', 'TB')[power]}"
