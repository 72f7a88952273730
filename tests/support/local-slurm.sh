#!/usr/bin/env bash
# usage: local-slurm.sh DIR COMMAND...
# Runs COMMAND beside a private one-node Slurm, with its state in DIR, in a network namespace
# that has only loopback. The node claims 32 CPUs so that test jobs can overlap. Needs root.
set -eu
if [ -z "${LOCAL_SLURM_INSIDE:-}" ]; then
  LOCAL_SLURM_INSIDE=1 exec unshare -n "$0" "$@"
fi
ip link set lo up
ip addr add 127.0.0.2/8 dev lo  # name look-ups want one address besides 127.0.0.1

D=$(realpath -m "$1")
shift
H=$(hostname -s)
mkdir -p "$D"/{state,spool}
[ -f "$D/munge.key" ] || mungekey -c -k "$D/munge.key"
cat > "$D/slurm.conf" <<EOF
ClusterName=test
SlurmctldHost=$H(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$D/munge.sock,cred_expire=5
StateSaveLocation=$D/state
SlurmdSpoolDir=$D/spool
SlurmctldPidFile=$D/ctld.pid
SlurmdPidFile=$D/d.pid
SlurmctldLogFile=$D/ctld.log
SlurmdLogFile=$D/d.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
ReturnToService=2
KillWait=10
NodeName=$H NodeAddr=127.0.0.1 CPUs=32
PartitionName=main Nodes=ALL Default=YES State=UP
EOF
export SLURM_CONF=$D/slurm.conf

daemons=()
stop() {
  scancel --partition=main || true
  for _ in $(seq 75); do [ -z "$(squeue -h)" ] && break; sleep 0.2; done
  kill "${daemons[@]}"
  wait
}
trap stop EXIT

munged -F -S "$D/munge.sock" --key-file="$D/munge.key" --pid-file="$D/munge.pid" \
  --seed-file="$D/munge.seed" 2>"$D/munge.log" &
daemons+=($!)
for _ in $(seq 50); do [ -S "$D/munge.sock" ] && break; sleep 0.1; done
slurmctld -D -c 2>/dev/null &
daemons+=($!)
slurmd -D -c 2>/dev/null &
daemons+=($!)
for _ in $(seq 100); do [ "$(sinfo -ho %T 2>/dev/null)" = idle ] && break; sleep 0.1; done
"$@"
