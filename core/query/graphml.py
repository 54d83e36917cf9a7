"""A table of edges as GraphML, which Gephi and NetworkX read."""

import re
from collections.abc import Mapping
from typing import Any

from core.time.asking import warn

# XML has no way to write these, not even by number.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser would turn a raw tab or line end in an attribute into a space.
_ESCAPES = {ord(mark): f"&#{ord(mark)};" for mark in '&<>"\t\n\r'}


def graphml(
    sources: list[str], targets: list[str], fields: Mapping[str, tuple[str, list[Any]]]
) -> str:
    """Return an undirected graph. Each field has a GraphML type, and a value for each edge."""
    ids = _node_ids(sorted({*sources, *targets}))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{name}" for="edge" attr.name="{name}" attr.type="{kind}"/>'
            for name, (kind, _) in fields.items()
        ),
        '<graph edgedefault="undirected">',
        *(f'<node id="{node}"/>' for node in ids.values()),
    ]
    cells = [_data(name, values) for name, (_, values) in fields.items()]
    for source, target, *data in zip(sources, targets, *cells, strict=True):
        lines.append(f'<edge source="{ids[source]}" target="{ids[target]}">{"".join(data)}</edge>')
    return "\n".join([*lines, "</graph>", "</graphml>", ""])


def _node_ids(names: list[str]) -> dict[str, str]:
    """Return each name as it stands in an attribute. Different names stay different."""
    ids, taken = {}, set(names)
    for name in names:
        spelt = _FORBIDDEN.sub(lambda found: f"\\u{ord(found[0]):04x}", name)
        if spelt != name:
            warn(
                "GraphML cannot hold the control characters in some ids. They are spelt as \\u0001."
            )
            while spelt in taken:
                spelt += "'"
            taken.add(spelt)
        ids[name] = spelt.translate(_ESCAPES)
    return ids


def _data(name: str, values: list[Any]) -> list[str]:
    texts = (str(value).lower() if isinstance(value, bool) else str(value) for value in values)
    return [f'<data key="{name}">{text.translate(_ESCAPES)}</data>' for text in texts]
