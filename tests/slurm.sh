#!/usr/bin/env bash
# Starts a one-node Slurm on loopback, runs a small study and three days on it, cancels a running job,
# compares the results with a local run's, and stops the cluster. For a disposable machine: it needs root.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.venv/bin:$PATH:/usr/sbin"
conf=/etc/slurm/slurm.conf  # srun does not inherit SLURM_CONF, so only the default path works

fail() { echo "error: $*" >&2; exit 2; }
for program in slurmctld slurmd sbatch munged; do
  command -v $program > /dev/null || fail "$program is missing; apt-get install slurmctld slurmd slurm-client munge"
done
[ "$(id -u)" = 0 ] || fail "starting Slurm needs root"
[ ! -e $conf ] || fail "$conf exists, and is not overwritten; use a machine without a Slurm of its own"

work=$(mktemp -d)
chmod 755 "$work"
daemons=()
stop() {
  scancel --user root 2> /dev/null || true
  kill $(jobs -p) "${daemons[@]}" 2> /dev/null || true
  wait || true
  rm -rf $conf "$work"
}
trap stop EXIT

mkdir -p "$work"/{state,spool} "$(dirname $conf)"
cat > $conf << CONF
ClusterName=h2epec
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MinJobAge=600
ReturnToService=2
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
(umask 077 && head -c 1024 /dev/urandom > "$work/munge.key")
munged --foreground --force --socket "$work/munge.socket" --key-file "$work/munge.key" \
  --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" 2> "$work/munged.log" &
daemons+=($!)
sleep 1
slurmctld -D > "$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D > "$work/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format %t 2> /dev/null)" = idle ] && break || sleep 1
done
[ "$(sinfo --noheader --format %t)" = idle ] || { tail "$work"/*.log; fail "the node did not come up"; }

for place in local cluster; do
  h2epec init "$work/$place"
  python "$root/tests/small_project.py" "$work/$place"
done
(cd "$work/local" && snakemake --cores 2 all year --quiet all)

cd "$work/cluster"
snakemake all year --workflow-profile profiles/slurm --slurm-no-account --slurm-status-command squeue \
  --slurm-init-seconds-before-status-checks 5 --latency-wait 5 > "$work/snakemake.log" 2>&1 &
submitted=$!
cancelled=
while [ -z "$cancelled" ] && kill -0 $submitted 2> /dev/null; do
  # A batch of days opens its log once it is really at work.
  if compgen -G 'results/logs/small/year/2*.log' > /dev/null; then
    cancelled=$(squeue --noheader --states RUNNING --format '%i %k' | awk '/rule_days/ && !n++ {print $1}')
  fi
  sleep 0.1
done
[ -n "$cancelled" ] || { cat "$work/snakemake.log"; fail "no running job was found to cancel"; }
scancel "$cancelled"
wait $submitted || { cat "$work/snakemake.log"; fail "the workflow failed on Slurm"; }

squeue --states all --sort i --Format JobID:6,State:12,NumCPUs:6,MinMemory:12,TimeLimit:12,Comment:50
[ "$(squeue --noheader --states all --jobs "$cancelled" --format %T)" = CANCELLED ] || fail "the job was not cancelled"
h2epec diff --tolerance 0 --relative 0 "$work/local/results" results
echo "Slurm gave the same results as the local run, after job $cancelled was cancelled."
