rule report:
    input:
        RUN.records,
        RUN.table,
        lambda w: str(plan_file(Path(w.folder))),
    output:
        ["{folder}/" + name for name in REPORT_FILES],
    log:
        "{folder}/" + WORK + "/logs/report.log",
    priority: resources.FIRST
    resources:
        mem_mb=lambda w, attempt: resources.memory(attempt, max(map(resources.data_mb, RUN.plan(w.folder).fits.values()))),
        runtime=lambda _, attempt: resources.minutes(attempt),
    shell:
        "{JOB:q} report {wildcards.folder:q} 2> {log:q}"


rule index:
    input:
        lambda _: RUN.reports(),
        run_file(RUN.root),
    output:
        RUN.index(),
    log:
        f"{RUN.root}/{WORK}/logs/index.log",
    localrule: True
    retries: 0
    shell:
        "{JOB:q} index {RUN.root:q} 2> {log:q}"


rule verify:
    """Fails, once everything is reported, if any fit failed or did not converge."""
    input:
        lambda _: [*RUN.reports(), *RUN.index()],
    output:
        f"{RUN.root}/{WORK}" + "/converged/{key}",
    log:
        f"{RUN.root}/{WORK}" + "/logs/verify.{key}.log",
    localrule: True
    retries: 0
    shell:
        "{JOB:q} verify {RUN.root:q} {output:q} 2> {log:q}"
