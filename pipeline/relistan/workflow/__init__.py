"""Plans a run, and holds the jobs that the Snakemake rules call."""
