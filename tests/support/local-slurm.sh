#!/usr/bin/env bash
# usage: local-slurm.sh DIR COMMAND...
# Runs COMMAND beside a private Slurm, with its state in DIR, in a network namespace that reaches
# nothing else. Needs root.
#
# Each of host1 to host4 has its own network, name, processes and shared memory, and they meet at a
# bridge, whose port to hostN is called portN. Only files are shared. DIR/hostN.pid names the process
# that takes the host with it. A host claims 32 CPUs, so that test jobs can overlap.
set -eu
if [ -z "${LOCAL_SLURM_INSIDE:-}" ]; then
  LOCAL_SLURM_INSIDE=1 exec unshare --net --mount "$0" "$@"
fi
D=$(realpath -m "$1")
shift
H=$(hostname -s)
hosts=(1 2 3 4)
mkdir -p "$D/state"

ip link set lo up
ip link add name hub type bridge
ip addr add 192.0.2.100/24 dev hub
ip link set hub up
{
  echo "127.0.0.1 localhost"
  echo "192.0.2.100 $H"
  for n in "${hosts[@]}"; do echo "192.0.2.$n host$n"; done
} >"$D/hosts"
mount --bind "$D/hosts" /etc/hosts

[ -f "$D/munge.key" ] || mungekey -c -k "$D/munge.key"
cat >"$D/slurm.conf" <<EOF
ClusterName=test
SlurmctldHost=$H(192.0.2.100)
SlurmUser=root
AuthInfo=socket=$D/munge.sock,cred_expire=5
StateSaveLocation=$D/state
SlurmdSpoolDir=$D/%n/spool
TmpFS=$D/%n
SlurmctldPidFile=$D/ctld.pid
SlurmdPidFile=$D/%n/d.pid
SlurmctldLogFile=$D/ctld.log
SlurmdLogFile=$D/%n/d.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
ReturnToService=2
KillWait=3
MaxArraySize=3
NodeName=host[1-4] CPUs=32
PartitionName=main Nodes=host1 Default=YES State=UP
PartitionName=first Nodes=host[1-3] State=UP
PartitionName=last Nodes=host[2-4] State=UP
EOF
echo CgroupPlugin=cgroup/v1 >"$D/cgroup.conf" # which, unlike v2, needs nothing mounted
export SLURM_CONF=$D/slurm.conf

daemons=()
machines=()
stop() {
  kill -KILL "${machines[@]}" 2>/dev/null || true
  kill "${daemons[@]}"
  wait 2>/dev/null
}
trap stop EXIT

munged -F -S "$D/munge.sock" --key-file="$D/munge.key" --pid-file="$D/munge.pid" \
  --seed-file="$D/munge.seed" 2>"$D/munge.log" &
daemons+=($!)
for _ in $(seq 50); do [ -S "$D/munge.sock" ] && break; sleep 0.1; done
slurmctld -D -c 2>/dev/null &
daemons+=($!)

for n in "${hosts[@]}"; do
  mkdir -p "$D/host$n/spool"
  # The shell stays as the host's first process, to reap what its jobs leave.
  # shellcheck disable=SC2016
  unshare --net --uts --ipc --pid --mount-proc --kill-child bash -ec '
    hostname "host$0"
    mount -t tmpfs tmpfs /dev/shm
    mount -t sysfs sysfs /sys
    ip link add name eth0 type veth peer name "port$0" netns /proc/self/fd/3
    ip addr add "192.0.2.$0/24" dev eth0
    ip link set lo up
    ip link set eth0 up
    slurmd -D -c 2>/dev/null 3<&- &
    wait' "$n" 3</proc/self/ns/net &
  machines+=($!)
  echo $! >"$D/host$n.pid"
  for _ in $(seq 100); do ip link set "port$n" master hub up 2>/dev/null && break; sleep 0.05; done
done
for _ in $(seq 200); do [ "$(sinfo -ho %T 2>/dev/null)" = idle ] && break; sleep 0.1; done
"$@"
