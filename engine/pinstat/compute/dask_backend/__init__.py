"""Work on a Dask cluster: `dispatch` starts it, `client` follows it, `worker` does it."""
