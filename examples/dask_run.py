"""Count on a dask cluster. With a checkpoint, a run that is stopped resumes where it was."""

import logging

from dask.distributed import Client, LocalCluster

import cotengra_sst as sst

if __name__ == "__main__":
    code = sst.codes.rotated_surface(13)
    # For a real cluster, give Client the address of its scheduler.
    cluster = LocalCluster(
        n_workers=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        # A worker closed during a heartbeat logs a harmless error. Failed tasks still raise.
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster) as client:
        result = sst.analyze(code, executor=client, checkpoint="surface-13.json")
    print(result, "in", result.plan.tasks, "tasks")
