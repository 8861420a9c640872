rule clean:
    """A study's files, however they were saved, to one table. Only this rule reads them, and never on a node."""
    output:
        "{folder}/" + WORK + "/tables/{key}.json",
    log:
        "{folder}/" + WORK + "/logs/clean.{key}.log",
    localrule: True
    retries: 0
    priority: resources.FIRST
    shell:
        "{JOB:q} clean {wildcards.folder:q} 2> {log:q}"
