"""A real Dask cluster on this machine."""

import logging
from contextlib import contextmanager

from distributed import Client, LocalCluster


@contextmanager
def local_client():
    """Start a scheduler and two worker processes, which listen on the loopback address alone."""
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Without a dashboard the scheduler still serves its health checks over HTTP.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
