rule fit:
    """Samples and assesses one variant. They are one job, as the assessment decides whether to sample again."""
    input:
        ancient(RUN.table),
        RUN.builds,
    output:
        "{folder}/" + WORK + "/fits/{variant}/{key}.json",
    log:
        fit_log("{folder}", "{variant}", "{key}"),
    group:
        lambda w: "short" if resources.is_short(RUN.fit(w)) else None
    priority: lambda w: resources.priority(RUN.fit(w), RUN.was_killed(w))
    retries: 2
    threads: lambda w: resources.threads(RUN.fit(w), workflow, RUN.pending_seconds)
    resources:
        mem_mb=lambda w, attempt: resources.memory(attempt, resources.data_mb(RUN.fit(w))),
        runtime=lambda w, attempt, threads: resources.minutes(attempt, resources.seconds(RUN.fit(w)), threads),
        turns=1,  # see profiles/slurm
    shell:
        "{JOB:q} fit {wildcards.folder:q} {wildcards.variant:q} {threads} 2> {log:q}"
