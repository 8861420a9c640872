# See docs/cluster.md. Each rule works out its own CPUs, memory and time.
executor: slurm
jobs: 100
local-cores: 1  # the login node only reads data and writes the index
retries: 2
latency-wait: 60  # a shared file system can be slow to show a node's files

# Five short fits share a job. They run one after another, so the job asks for the sum of their times.
group-components: {short: 5}
resources: {turns: 1}
set-resource-scopes: {turns: local}

# Without these, the plugin guesses the account and takes the default partition.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
