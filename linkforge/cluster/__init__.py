"""A Dask cluster as the executor of `Work`, in the `cluster` extra."""
