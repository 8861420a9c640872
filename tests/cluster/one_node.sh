#!/bin/bash
# A one-node SLURM cluster on loopback, with its own munged. All its files are in FOLDER. Run it as root.
#   one_node.sh start FOLDER    then export SLURM_CONF=FOLDER/slurm.conf PATH=FOLDER/bin:$PATH
#   one_node.sh stop FOLDER
# Debian's packages: slurmctld slurmd slurm-client munge.
set -euo pipefail
folder=$(realpath -m "$2")
export SLURM_CONF=$folder/slurm.conf PATH=$PATH:/usr/sbin

configure() {
    local host ports
    host=$(hostname -s)
    read -ra ports < <(python3 -c 'import socket
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(own.getsockname()[1] for own in held))')
    cat > "$SLURM_CONF" <<END
ClusterName=relistan
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=7200
KillWait=5
# Without cgroups, memory limits are enforced by polling.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=2
JobAcctGatherParams=OverMemoryKill
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
END
    # The executor plugin drops SLURM_CONF before it calls srun, which would then search DNS for a controller.
    printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$folder/bin/srun"
    chmod +x "$folder/bin/srun"
}

daemon() {
    "$@" > "$folder/$1.log" 2>&1 < /dev/null &
    echo $! >> "$folder/started"
}

await() {
    for _ in $(seq 120); do
        "$@" && return
        sleep 0.5
    done
    return 1
}

node_is_idle() { [ "$(sinfo --noheader --format=%t 2> /dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader 2> /dev/null)" ]; }
has_ended() { ! grep -qs '^State:\s*[^Z[:space:]]' "/proc/$1/status"; }

start() {
    mkdir -p "$folder"/{bin,state,spool}
    configure
    (umask 077 && head -c 128 /dev/urandom > "$folder/munge.key")
    # munged wants a socket that every user can reach, unless forced. This one is for root alone.
    daemon munged --foreground --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
        --pid-file="$folder/munged.pid" --seed-file="$folder/munge.seed"
    await test -S "$folder/munge.socket" && daemon slurmctld -D && daemon slurmd -D && await node_is_idle && return
    tail "$folder"/*.log >&2
    stop
    return 1
}

stop() {
    [ -e "$folder/started" ] || return 0
    scancel --partition=main 2> /dev/null && await queue_is_empty || true
    for id in $(tac "$folder/started"); do
        kill "$id" 2> /dev/null || true
        await has_ended "$id" || kill -9 "$id"
    done
    rm "$folder/started"
}

case $1 in
    start | stop) "$1" ;;
    *) echo "usage: $0 start|stop FOLDER" >&2 && exit 2 ;;
esac
