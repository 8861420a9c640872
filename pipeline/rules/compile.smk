rule compile:
    """Fills the per-user build cache. The output is only a stamp: a fit finds, or builds, the binary for its own CPU."""
    output:
        f"{RUN.root}/{WORK}" + "/programs/{program}.{key}",
    log:
        f"{RUN.root}/{WORK}" + "/logs/compile.{program}.{key}.log",
    priority: resources.FIRST
    resources:
        mem_mb=lambda _, attempt: resources.memory(attempt),
        runtime=lambda _, attempt: resources.minutes(attempt),
    shell:
        "{JOB:q} compile_program {wildcards.program} {output:q} 2> {log:q}"


rule compile_runner:
    """The main() that all programs share. Building it beside the first program halves the first wait."""
    output:
        RUN.runner(),
    log:
        f"{RUN.root}/{WORK}/logs/compile.runner.log",
    priority: resources.FIRST + 1
    resources:
        mem_mb=lambda _, attempt: resources.memory(attempt),
        runtime=lambda _, attempt: resources.minutes(attempt),
    shell:
        "{JOB:q} compile_runner {output:q} 2> {log:q}"
