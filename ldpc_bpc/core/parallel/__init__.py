"""Work on other cores and machines: threads, child processes and Dask."""
