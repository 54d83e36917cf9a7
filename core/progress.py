"""How long work tells its caller what it is doing."""


class Progress:
    """Ignores every report. Subclass it to show them. Reports come from the calling thread."""

    def note(self, message: str) -> None:
        """Take a fact worth showing: what was assumed, or the plan."""

    def warn(self, message: str) -> None:
        """Take a fact that the user may have to act on."""

    def begin(self, stage: str, total: float | None = None) -> None:
        """Start a stage of `total` units of work, which ends the one before."""

    def advance(self, amount: float) -> None:
        """Record units of work done in this stage."""


SILENT = Progress()
