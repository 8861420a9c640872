rule clean:
    """A study's files, however they were saved, to one table."""
    output:
        "{folder}/" + WORK + "/tables/{key}.json",
    log:
        "{folder}/" + WORK + "/logs/clean.{key}.log",
    localrule: True
    shell:
        "{JOB:q} clean {wildcards.folder:q} 2> {log:q}"
