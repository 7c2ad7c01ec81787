"""The job scripts, on a one-node SLURM that runs on 127.0.0.1 from a scratch folder."""
import getpass
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import FILTER_DISC, PROGRAM, ROOT, error, load, refused, solve

SBIN = os.environ["PATH"] + ":/usr/sbin"
PROBLEM = ["-n", "64", *FILTER_DISC.split()]
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
"""


def call(*words, status=0, **env):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=120, env={**os.environ, **env})
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "".join(path.read_text() for path in Path().glob("slurm-*.out"))
        time.sleep(0.05)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def slurm():
    if os.geteuid() != 0:
        pytest.skip("the SLURM daemons need root")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        host = socket.gethostname().split(".")[0]
        (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, folder=folder, user=getpass.getuser(),
                                                                ports=(free_port(), free_port())))
        for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_"))]:
            patch.delenv(name)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        patch.setenv("GREENFIELD_PROGRAM", PROGRAM)

        def daemon(name, *arguments):
            process = subprocess.Popen([shutil.which(name, path=SBIN), *arguments], stdin=subprocess.DEVNULL,
                                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            stack.callback(process.wait, 30)
            stack.callback(process.terminate)

        call(shutil.which("mungekey", path=SBIN), "-k", folder / "munge.key")
        daemon("munged", "-F", "-f", f"--socket={folder}/munge.socket",
               *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")))
        wait_until((folder / "munge.socket").exists)
        daemon("slurmctld", "-D")
        daemon("slurmd", "-D", "-N", host)
        wait_until(lambda: call("sinfo", "-h", "-o", "%t", status=None).stdout.strip() == "idle")
        yield
        call("scancel", "--partition=main")


def submit(job, *arguments, **env):
    return call(ROOT / "jobs/submit.sh", job, "--parsable", *arguments, **env).stdout.strip()


def state(job):
    return re.search(r"JobState=(\w+).*Restarts=(\d+)", call("scontrol", "show", "job", job).stdout, re.S).groups()


def test_one_solve(slurm):
    name = "a b;$(c).h5"
    job = submit("solve", "--", "scatter", *PROBLEM, "-wavenumber", 9, "-output", name)
    wait_until(lambda: state(job)[0] == "COMPLETED")
    assert "on 2 ranks" in Path(f"slurm-{job}.out").read_text()
    assert error(load(name)["total"], solve(f"scatter {' '.join(PROBLEM)} -wavenumber 9")["total"]) < 1e-9


def test_array_over_wavenumbers(slurm):
    submit("sweep", "--array=0-1", "--", "5,7.5", "run", *PROBLEM)
    wait_until(lambda: not call("squeue", "-h").stdout)
    assert [load(f"run-{task}.h5")["wavenumber"] for task in (0, 1)] == [5, 7.5]


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
def test_long_run_requeues_itself(slurm, launcher):
    problem = [*PROBLEM, "-wavenumber", "30", "-incident_count", "60"]
    job = submit("long", "--", "scatter", *problem, "-output", "long.h5", "-checkpoint_interval", 0,
                 GREENFIELD_LAUNCHER=launcher)
    wait_until(Path(f"greenfield-{job}.checkpoint").exists)
    call("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: state(job) == ("PENDING", "1"))

    def finished():
        # This lifts SLURM's two-minute hold. A start in the second of the requeue is rejected, and held again.
        time.sleep(2)
        if state(job)[0] == "PENDING":
            call("scontrol", "update", f"jobid={job}", "StartTime=now", status=None)
        return state(job)[0] == "COMPLETED"

    wait_until(finished)
    assert "resuming from" in Path(f"slurm-{job}.out").read_text()
    assert error(load("long.h5")["total"], solve(f"scatter {' '.join(problem)}")["total"]) < 1e-7


def test_scaling_studies(slurm):
    for kind, counts, sizes in ("strong", "2", [[2, 128]]), ("weak", "1,2", [[1, 128], [2, 181]]):
        rows = [row.split() for row in call(ROOT / "jobs/scaling.sh", kind, 128, counts).stdout.splitlines()[1:]]
        assert [[int(row[0]), int(row[1])] for row in rows] == sizes
        assert all(float(value) > 0 for row in rows for value in row) and all(len(row) == 5 for row in rows)


def test_srun_without_mpi_is_refused(slurm):
    done = call("srun", "--mpi=none", "-n", 2, PROGRAM, "scatter", *PROBLEM, "-wavenumber", 3, "-output", "a.h5",
                status=2)
    assert done.stderr.count("--mpi=pmix") == 1 and not os.listdir()


def test_tasks_that_mpi_cannot_see_are_refused():
    refused("convolve -n 8 -kernel log -source 0", "4 tasks.*--mpi", env={"SLURM_NTASKS": "4", "SLURM_PROCID": "0"})
