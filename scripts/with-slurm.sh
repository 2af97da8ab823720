#!/usr/bin/env bash
# Runs a command beside a one-node Slurm on loopback, and stops it afterwards.
# Needs root, and Debian's slurm-wlm and munge. All its state is in a temporary directory.
set -euo pipefail
state=$(mktemp -d)
chmod 755 "$state"
export SLURM_CONF="$state/slurm.conf"

stop() {
    scancel --me 2>/dev/null || true
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT

free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

cat > "$SLURM_CONF" <<CONF
ClusterName=pfl
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=86400
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=node Default=YES MaxTime=INFINITE State=UP
CONF

mkdir "$state/controller" "$state/node" "$state/bin"
# Snakemake's executor clears SLURM_CONF before it calls srun, which would then not find this cluster.
printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$state/bin/srun"
chmod +x "$state/bin/srun"
export PATH="$state/bin:$PATH"
(umask 077 && head -c 128 /dev/urandom > "$state/munge.key")
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed" > "$state/munged.log" 2>&1 &
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.1; done
slurmctld -D > "$state/slurmctld.log" 2>&1 &
slurmd -D -N node > "$state/slurmd.log" 2>&1 &

for _ in $(seq 60); do
    if [ "$(timeout 5 sinfo --noheader --format %t 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "Slurm did not start:" >&2
tail -n 20 "$state"/*.log >&2
exit 1
