"""Count the butterflies of any time window of a bipartite graph.

    index = core.build(core.read_edges("orders.csv"), "orders.gsi")
    index.butterflies("2024-01", "2024-03")

`__init__.pyi` lists the public names. They load on first use, so that a program which only opens
an index does not wait for the readers and the builder.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
