"""The temporal graph, as kernels see it: events in time order, and vertices by priority."""
