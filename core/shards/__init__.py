"""An exact index divided by start vertex, on this machine or on a Dask cluster."""
