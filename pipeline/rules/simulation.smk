"""`snakemake simulation --config replicates=20`, and optionally `cells=5000x5,7000x10`."""
# The two jobs are in relistan/simulation/jobs.py.

from relistan.simulation.design import BATCH, Design

with refusing_bad_input():
    DESIGN = Design.from_config(config)


rule simulation:
    input:
        DESIGN.summary_stamp(),


rule simulate_batch:
    input:
        ancient(RUN.built("lifetimes")),
        ancient(RUN.runner()),
    output:
        f"{DESIGN.work}/batches/" + "{cell,[0-9x]+}.{span,[0-9-]+}",
    log:
        f"{DESIGN.work}/logs/" + "{cell}.{span}.log",
    retries: 2
    resources:
        mem_mb=lambda _, attempt: resources.memory(attempt),
        runtime=lambda _, attempt: resources.minutes(attempt, BATCH * resources.REPLICATE_SECONDS),
    shell:
        "{JOB:q} simulate_batch {output:q} {threads} 2> {log:q}"


rule summarise_simulation:
    input:
        lambda _: DESIGN.batches(),
    output:
        DESIGN.summary_stamp(),
    log:
        f"{DESIGN.work}/logs/summary.log",
    params:
        cells=",".join(DESIGN.cells),
    localrule: True
    retries: 0
    shell:
        "{JOB:q} summarise_simulation {DESIGN.folder.parent:q} {params.cells} {DESIGN.replicates} 2> {log:q}"
