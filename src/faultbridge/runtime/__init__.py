"""Run work in other processes, under limits on time and memory.

The other layers use `worker`, which runs one job under limits, `parallel`, which spreads many tasks over
processes or a Dask cluster, and `extras`, which imports optional libraries. The other modules serve these.
"""
