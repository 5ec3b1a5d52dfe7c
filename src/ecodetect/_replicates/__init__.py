"""Many independent pieces of work: seeds, workers, clusters and resuming."""

from ecodetect._replicates.runner import generator_for, run_replicates, running

__all__ = ["generator_for", "run_replicates", "running"]
