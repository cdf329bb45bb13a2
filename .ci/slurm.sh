#!/usr/bin/env bash
# Runs a sweep as a job array on a one-node Slurm of its own, on loopback, and compares the merged
# result with the same sweep run directly. Needs root.
set -euo pipefail
flashlab=$(realpath "${1:?usage: slurm.sh BINARY}")
"$(dirname "$0")/install-packages" slurmctld slurmd slurm-client munge

work=$(mktemp -d)
daemons=()
stop() {
    [ ${#daemons[@]} -eq 0 ] || kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap stop EXIT
cd "$work"
chmod 755 .
mkdir state spool

host=$(hostname -s)
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=flashlab
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8192
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

# Slurm listens on whatever address the host's name has, which a private /etc/hosts makes loopback.
echo "127.0.0.1 localhost $host $(hostname)" >hosts
start() {
    unshare --mount sh -c 'mount --bind hosts /etc/hosts && exec "$@"' sh "$@" >>daemons.log 2>&1 &
    daemons+=($!)
}
await() {
    for _ in $(seq 60); do
        "$@" && return
        sleep 0.5
    done
    cat daemons.log >&2
    return 1
}
node_is_idle() { sinfo --noheader --format=%T 2>/dev/null | grep -qx idle; }

(umask 077 && head -c 128 /dev/urandom >munge.key)
start munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed"
await test -S munge.socket
start slurmctld -D
start slurmd -D
await node_is_idle

trace="it's a \$(trace).txt"
"$flashlab" trace gen --pattern zipf --requests 200000 --pages 20000 -o "$trace"
sweep=("$flashlab" sweep "$trace" --ftl fast --vary "buffer.policy=lru,cflru,fab" --vary "buffer.pages=256..2048*2")
"${sweep[@]}" --out results --slurm --tasks 4 >sweep.sh
timeout 300 sbatch --wait sweep.sh
"$flashlab" report results --json >merged.json
"${sweep[@]}" --json | cmp - merged.json
echo "slurm: $(find . -name 'slurm-*.out' | wc -l) tasks gave the same bytes as one sweep"
