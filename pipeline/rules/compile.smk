rule compile:
    """Fills the per-user build cache. The output is only a stamp: a fit finds, or builds, the binary for its own CPU."""
    output:
        f"{RUN.root}/{WORK}" + "/programs/{program}.{key}",
    log:
        f"{RUN.root}/{WORK}" + "/logs/compile.{program}.{key}.log",
    priority: 3
    shell:
        "{JOB:q} compile_program {wildcards.program} {output:q} 2> {log:q}"
