rule report:
    input:
        lambda w: str(plan_file(Path(w.folder))),
        lambda w: str(RUN.plan(w.folder).table_file(Path(w.folder))),
        lambda w: RUN.records(w.folder),
    output:
        ["{folder}/" + name for name in REPORT_FILES],
    log:
        "{folder}/" + WORK + "/logs/report.log",
    priority: 2
    shell:
        "{JOB:q} report {wildcards.folder:q} 2> {log:q}"


rule index:
    input:
        run_file(RUN.root),
        RUN.reports(),
    output:
        RUN.index(),
    log:
        f"{RUN.root}/{WORK}/logs/index.log",
    localrule: True
    shell:
        "{JOB:q} index {RUN.root:q} 2> {log:q}"


rule verify:
    """Fails, once everything is reported, if any fit failed or did not converge."""
    input:
        RUN.reports(),
        RUN.index(),
    output:
        RUN.verdict(),
    log:
        f"{RUN.root}/{WORK}/logs/verify.log",
    localrule: True
    shell:
        "{JOB:q} verify {RUN.root:q} {output:q} 2> {log:q}"
