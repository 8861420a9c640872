PENDING = RUN.pending()


rule fit:
    """Samples and assesses one variant. They are one job, as the assessment decides whether to sample again."""
    input:
        lambda w: str(RUN.plan(w.folder).table_file(Path(w.folder))),
        lambda w: RUN.built(RUN.fit(w).program),
    output:
        "{folder}/" + WORK + "/fits/{variant}/{key}.json",
    log:
        "{folder}/" + WORK + "/logs/fit.{variant}.{key}.log",
    threads: lambda w: resources.fit_threads(RUN.fit(w), workflow.cores, PENDING)
    shell:
        "{JOB:q} fit {wildcards.folder:q} {wildcards.variant:q} {threads} 2> {log:q}"
