"""Ids that are read as they stand, though they may mean something else."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import islice
from unicodedata import normalize

import polars as pl

from core.edges.faults import NULL_LIKE, counted, quoted
from core.edges.ids import Coded
from core.edges.options import Options

_NULLS = frozenset(NULL_LIKE)
_ROUNDED = r"(?m)^\d[.,]\d+[Ee]\+\d\d$"
_LIST_MARKS = (";", "|", ",", " and ", " & ", " / ", "+", " ")
_ODD = r"[^ -@\[-~]|  |\.0?$"  # all but plain lower case
_SAMPLE, _BLOCK = 2000, 2**16


def warn_of_doubtful_ids(ids: Coded, label: str, options: Options) -> None:
    """Have Polars find the few ids of a whole column that are worth a look."""
    texts = ids.texts
    odd = texts.filter(texts.is_in(NULL_LIKE) | texts.str.contains(_ROUNDED)).to_list()
    sample = [] if options.split else texts.gather_every(len(texts) // _SAMPLE + 1).to_list()

    def rows(text: str) -> int:
        return int((texts == text).to_numpy()[ids.codes].sum())

    for doubt in (*id_doubts(odd, rows, _twins(texts), label), *list_doubts(sample, label)):
        options.progress.warn(doubt)


def id_doubts(
    ids: list[str], rows: Callable[[str], int], twins: Sequence[str], label: str
) -> Iterator[str]:
    """`rows` counts the rows that hold an id, and `twins` are two ids that look alike."""
    for text in sorted(_NULLS.intersection(ids)):
        if count := rows(text):
            yield (
                f"{quoted(text)} is kept as an id in {counted(count, 'row')} of column "
                f"{quoted(label)}. If it means that the id is missing, pass --null '{text}'."
            )
    if "+" in (together := "\n".join(ids)) and (rounded := re.search(_ROUNDED, together)):
        yield (
            f"Column {quoted(label)} has ids such as {quoted(rounded[0])}. If a spreadsheet or a "
            "data frame rounded them, different ids have merged: export the column as text."
        )
    if twins:
        yield (
            f"Column {quoted(label)} has both {quoted(twins[0])} and {quoted(twins[1])}, which are "
            "two ids. If they are one, spell them alike, in the file or with --sql."
        )


def plain_forms(texts: Sequence[str]) -> list[str]:
    """Spell alike the ids that differ only in case, width or spaces, or by a last "." or ".0"."""
    together = "\0".join(texts) + "\0"
    if together.count("\0") > len(texts):
        return plain_forms([text.replace("\0", " ") for text in texts]) if texts else []
    if not together.isascii():
        together = re.sub("[\u200b\u2060\u00ad]", "", normalize("NFKC", together))
    if "  " in together or not together.replace("\0", "").isprintable():
        together = " ".join(together.split())
    return together.lower().replace(".\0", "\0").replace(".0\0", "\0").split("\0")[:-1]


def list_doubts(ids: list[str], label: str, known: Container[str] = ()) -> list[str]:
    """`known` has an index's ids. A cell that is made of those needs no other evidence."""
    for mark in filter("\n".join(ids).__contains__, _LIST_MARKS):
        example = _list_among(ids, mark, label)
        if known and not example and mark != " ":
            some = islice((cell for cell in ids if mark in cell), 20)
            example = next((c for c in some if all(p.strip() in known for p in c.split(mark))), "")
        if example:
            return [
                f"Column {quoted(label)} seems to hold lists, such as {quoted(example)}, and each "
                f"is read as one id. If they are lists, pass --split '{mark}'."
            ]
    return []


def _twins(texts: pl.Series) -> list[str]:
    odd = texts.filter(texts.str.contains(_ODD))
    if odd.is_empty():
        return []
    blocks = (odd.slice(at, _BLOCK).to_list() for at in range(0, len(odd), _BLOCK))
    plain = pl.concat(pl.Series(plain_forms(block)) for block in blocks)
    as_they_are = texts.filter(texts.is_in(plain.implode()))
    pairs = pl.DataFrame(
        {"text": pl.concat([as_they_are, odd]), "plain": pl.concat([as_they_are, plain])}
    ).unique("text", maintain_order=True)
    twins = pairs.filter(pl.col("plain").is_duplicated() & (pl.col("plain") != ""))
    return twins.filter(plain=twins["plain"][0])["text"].head(2).to_list() if twins.height else []


def _list_among(cells: list[str], mark: str, label: str) -> str | None:
    """Tell lists from names like "Lee, Ann", whose parts keep to their places and their number."""
    plural = re.search(r"(?i)[a-z]{2}[^su\W]s$|\(s\)|ids$|list$|_seq$", label)
    marked = [cell for cell in cells if mark in cell] if plural or mark != " " else []
    if 10 * len(marked) < len(cells):
        return None
    lists = [[item.strip(" []'\"{}") for item in cell.split(mark)] for cell in cells]
    later = {item for items in lists for item in items[1:]}
    moved = later.intersection(items[0] for items in lists) - {""}
    varied = len({len(items) for items in lists if items[1:]}) > 1
    bracketed = all(cell[0] + cell[-1] in ("[]", "{}") for cell in marked)
    plain = bracketed or (plural and varied if mark == "," else mark in ";|" and (plural or varied))
    return marked[0] if plain or len(moved) >= max(2, len(marked) // 20) else None
