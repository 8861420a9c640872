# Snakemake reads this by itself, beside any other profile.
keep-going: true
nolock: true  # relistan holds a lock that a dead run cannot leave behind
rerun-incomplete: true
rerun-triggers: mtime  # finished work is named after a hash of all that it depends on
scheduler: greedy
quiet: [rules, host, reason]
