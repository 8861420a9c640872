# Snakemake reads this by itself, beside any other profile.
keep-going: true
scheduler: greedy
# relistan holds a lock that a dead run cannot leave behind.
nolock: true
# A file appears whole or not at all, so one that exists is finished, whatever became of its job or its group.
ignore-incomplete: true
keep-incomplete: true
# Finished work is named after a hash of all that it depends on, so Snakemake needs no records of its own.
rerun-triggers: mtime
drop-metadata: true
