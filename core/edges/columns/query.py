"""--sql: a query of a table named `rows`, whose result is read in the table's place."""

import re
from collections.abc import Sequence

import polars as pl

from core.edges.faults import POLARS_FAULTS, first_line, listed, quoted
from core.edges.options import Options, Rules
from core.errors import InputError, SettingsError

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|[^\W\d][\w$.]*""")
# Common names of columns, which the parser would take for words of its own.
_RESERVED = re.compile(r"(?i)user|(left|right)(?!\s+(join|outer|semi|anti)\b)")
_PLAIN_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?$"
_FLOAT_DIGITS = 15
# Polars's functions that read files. Whatever follows one could hide a call, but for these signs.
_READS_A_FILE = re.compile(
    r"""(?i)(?<![a-z_])read_(csv|parquet|ipc|json)(?!\w|['"]?\s*($|[\w,)=<>!%]))"""
)
_ACROSS_ROWS = re.compile(
    r"(?i)\b(group\s+by|having|qualify|join|limit|offset\s+\d+|fetch|intersect)\b"
    r"|\b(except\s+select|distinct\s+on)\b"
    r"|\b(over|count|sum|min|max|avg|median|first|last|std\w*|var\w*|quantile\w*|\w+_agg)\s*\("
    r"|\bover\s+\w+|(?<!\bfrom )(?<!\bas )\( ?select\b|\bfrom \w+( as)?( \w+)? ?,"
)


def needed_columns(names: Sequence[str], sql: str) -> list[int]:
    """Return the positions of the columns that a query may read."""
    every = re.search(r"(?i)(select|distinct|[,.])\s*\*|columns\s*\(", sql)
    return [at for at, name in enumerate(names) if every or mentions(sql, name)] or [0]


def run_query(
    rows: pl.DataFrame, names: Sequence[str], options: Options, source: str
) -> pl.DataFrame:
    """Query `rows`, which has the needed columns of a table with all of `names`."""
    sql = options.sql or ""
    warn_if_across_rows(options, source)
    if _READS_A_FILE.search(sql):
        raise SettingsError("--sql reads only the table named rows. Give other files as edges.")
    rows = rows.with_columns(
        _as_before(column, options.earlier, options, source) if options.earlier else _typed(column)
        for column in rows
        if mentions(sql, column.name)
    )
    settled = options.settled
    settled.text_columns += [each.name for each in rows if each.dtype == pl.String]
    settled.number_columns |= {c.name: c.dtype.is_integer() for c in rows if c.dtype.is_numeric()}
    try:
        return pl.SQLContext(rows=rows).execute(_with_names_quoted(sql, rows.columns), eager=True)
    except POLARS_FAULTS as error:
        cause = first_line(error).partition("; valid columns")[0]
        texts = [each.name for each in rows if each.dtype == pl.String]
        raise InputError(
            f"{source}: --sql failed ({cause}). Give a SELECT of the table rows, whose columns are "
            f"{listed(names, 40)}. Put a name in double quotes, and text in single ones."
            + (f" These hold text, which CAST converts: {listed(texts)}." if texts else "")
        ) from None


def warn_if_across_rows(options: Options, source: str) -> None:
    """A stored query sees one batch at a time, which is right only if each row stands alone."""
    bare = re.sub(r"""(?s)'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", " x ", options.sql or "")
    bare = " ".join(bare.replace("(", " (").split())
    if options.earlier and (found := _ACROSS_ROWS.search(bare)):
        options.progress.warn(
            f"{source}: --sql looks across rows ({quoted(found[0].strip('( ,'))}), but saw only "
            "these, so a build of all the rows may differ. To be sure, build the index again."
        )


def _as_before(column: pl.Series, rules: Rules, options: Options, source: str) -> pl.Series:
    """Give a column of later rows the type that it had in the build, or say that it has another."""
    if column.name in rules.text_columns:
        return column.cast(pl.String) if column.dtype.is_numeric() else column
    column, whole = _typed(column), rules.number_columns.get(column.name)
    if whole is None or (whole and column.dtype.is_integer()):
        return column
    if column.dtype == pl.Null or (not whole and column.dtype.is_numeric()):
        return column.cast(pl.Int64 if whole else pl.Float64)
    options.progress.warn(
        f"{source}: --sql saw only {'whole ' * whole}numbers in {quoted(column.name)} when the "
        "index was built, but these rows hold more. A build of all the rows may read it otherwise."
    )
    return column


def mentions(sql: str, name: str) -> bool:
    return bool(re.search(rf"(?i)(?<!\w){re.escape(name.strip())}(?!\w)", sql))


def _typed(texts: pl.Series) -> pl.Series:
    """Make numbers of a column of them, unless that would merge or round any: 007 stays text."""
    if texts.dtype != pl.String:
        return texts
    texts = texts.str.strip_chars().replace("", None)
    if not texts.count():
        return texts.cast(pl.Null)
    if not texts.str.contains(_PLAIN_NUMBER).all():
        return texts
    if (whole := texts.cast(pl.Int64, strict=False)).count() == texts.count():
        return whole
    numbers = texts.cast(pl.Float64)
    short = (texts.str.count_matches(r"\d") <= _FLOAT_DIGITS).all()
    return numbers if short and numbers.n_unique() == texts.n_unique() else texts


def _with_names_quoted(sql: str, names: Sequence[str]) -> str:
    """Let `user` and `actor.login` stand bare, and any name stand in any case, as in --columns."""
    spelled = {name.casefold(): name for name in names} | {name: name for name in names}

    def quote(token: re.Match[str]) -> str:
        name = spelled.get(token[0]) or spelled.get(token[0].casefold())
        if sql[token.end() :].lstrip().startswith("("):
            return token[0]
        reserved = token[0].lower() in ("user", "left", "right")
        if reserved and _RESERVED.match(sql, token.start()):
            return f'"{name or token[0]}"'
        # A word in capitals is SQL's own: FROM beside a column named "from", or DATE in a cast.
        respelled = name != token[0] and not token[0].isupper() and not reserved
        return f'"{name}"' if name and ("." in name or respelled) else token[0]

    return _TOKEN.sub(quote, sql)
