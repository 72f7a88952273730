"""gwchi2 submit and the scripts in jobs/, under a real, private Slurm."""

import os
import re
import shutil
import subprocess

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, SMALL, gwchi2, run
from support.functions import MANUAL, RANKED, family, ranking, signals
from support.jobs import ENDLESS, LONG, assert_same_result, trials_saved, wait_until

AWKWARD = """a b 'c' "d" $(touch ran) `touch ran` \\ %j #;*"""


class Slurm:
    """Runs commands inside the network namespace of a local Slurm."""

    def __init__(self, pid, folder):
        self.enter = ["nsenter", f"--net=/proc/{pid}/ns/net"]
        self.environment = ENVIRONMENT | {"SLURM_CONF": str(folder / "slurm.conf")}

    def __call__(self, *words, cwd=None, status=0):
        done = subprocess.run(
            [*self.enter, *map(str, words)],
            env=self.environment,
            cwd=cwd,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def submit(self, *arguments, cwd, config=SMALL):
        """Returns the jobs' ids."""
        said = self(PROGRAM, "submit", config, *arguments, cwd=cwd)
        return re.findall(r"Submitted batch job (\d+)", said)

    def field(self, job, name):
        return self("squeue", "-h", "--states=all", "-j", job, "-O", f"{name}:500").strip()

    def ending(self, job):
        """Waits for the queue to empty, and gives a job's state."""
        wait_until(lambda: not self("squeue", "-h"), "the jobs' end", period_s=0.2)
        return self.field(job, "State")

    def warn(self, job, output):
        """Once the job has saved more trials, sends what Slurm sends before the time limit."""
        before = trials_saved(output)
        wait_until(lambda: trials_saved(output) > before, "a journal's record")
        self("scancel", "--signal=USR1", job)

    def until_requeued(self, job):
        wait_until(lambda: self.field(job, "RestartCnt") == "1", "the requeue", period_s=0.1)


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    tools = ["slurmctld", "slurmd", "sbatch", "munged", "ip", "nsenter"]
    if os.geteuid() != 0 or not all(map(shutil.which, tools)):
        # CI sets this, so that the tests cannot go missing there unseen.
        assert not os.environ.get("GWCHI2_REQUIRE_SLURM"), "Slurm cannot run here"
        pytest.skip("a local Slurm needs root, slurmctld, slurmd, slurm-client, munge and iproute2")
    folder = tmp_path_factory.mktemp("slurm")
    # munged wants every folder above its socket open to all.
    for parent in [folder, *folder.parents][:4]:
        if parent.name.startswith(("slurm", "popen-", "pytest")):
            parent.chmod(0o755)
    with subprocess.Popen(
        [ROOT / "tests/support/local-slurm.sh", folder, "sh", "-c", "echo up && read -r _"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as holder:
        assert holder.stdout.readline() == b"up\n"
        yield Slurm(holder.pid, folder)


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return run(tmp_path_factory.mktemp("long") / "long.h5", LONG)


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.rglob("*.log")))


def test_a_warned_job_requeues_and_completes_with_awkward_names(slurm, tmp_path, long):
    folder = tmp_path / AWKWARD
    folder.mkdir()
    config = shutil.copy(SMALL, folder / f"{AWKWARD}.ini")
    output = folder / f"{AWKWARD}.h5"
    (folder / "site.sh").write_text("set -e\necho from the preamble\n")
    (job,) = slurm.submit(
        *[LONG, "--tasks=2", "--time=30", "--partition=main", "--preamble=site.sh"],
        *[f"--job-name={AWKWARD}", f"--sbatch=--comment={AWKWARD}"],
        cwd=folder,
        config=config,
    )
    slurm.warn(job, output)

    assert slurm.ending(job) == "COMPLETED", logs(folder)
    assert slurm.field(job, "RestartCnt") == "1"
    assert slurm.field(job, "Name") == slurm.field(job, "Comment") == AWKWARD
    assert logs(folder).count("from the preamble") == 2
    assert re.search(r"stopped by a signal.*on 2 ranks.*Resuming", logs(folder), re.DOTALL)
    assert not list(tmp_path.rglob("ran"))
    assert_same_result(output, long)


def test_an_array_requeues_one_shard_then_merges_and_reports(slurm, tmp_path, long):
    output = tmp_path / "a %j.h5"
    shards, _, report = slurm.submit(LONG, "--array=2", "--output", output, cwd=tmp_path)
    slurm.warn(f"{shards}_1", tmp_path / "a %j.h5.shards" / "1-of-2.h5")
    assert "1-of-2.h5: " in gwchi2("status", output).stdout

    assert slurm.ending(report) == "COMPLETED", logs(tmp_path)
    assert [slurm.field(f"{shards}_{index}", "RestartCnt") for index in (0, 1)] == ["0", "1"]
    assert_same_result(output, long)
    assert "sine_gaussians" in (tmp_path / "a %j.h5.report" / "index.html").read_text()


def test_an_array_runs_python_functions_in_the_users_own_environment(slurm, tmp_path):
    if not (prefix := os.environ.get("GWCHI2_PYCBC")):
        pytest.skip("GWCHI2_PYCBC is not set")
    keys = [
        *(f"--population.{name}.count=100" for name in ("signals", "blips", "noise")),
        *family(f"{MANUAL}:autocorrelation"),
        *signals(f"{MANUAL}:from_pycbc", model="IMRPhenomXHM"),
        *ranking(f"{MANUAL}:newsnr", test="mine"),
    ]
    (tmp_path / "site.sh").write_text(f"PATH={prefix}/bin:$PATH\n")
    options = ["--array=2", "--tasks=2", "--preamble=site.sh"]
    _, merge, _ = slurm.submit(*keys, *options, cwd=tmp_path, config=RANKED)
    assert slurm.ending(merge) == "COMPLETED", logs(tmp_path)
    assert f"{prefix}/bin/python3" in logs(tmp_path)
    python = {"GWCHI2_PYTHON": f"{prefix}/bin/python"}
    plain = run(tmp_path / "plain.h5", *keys, config=RANKED, env=python)
    assert_same_result(tmp_path / "ranked.h5", plain)


def test_a_sweep_of_arrays_ends_with_the_comparison(slurm, tmp_path):
    *_, compare = slurm.submit("--sweep=chi2.allen.bins=4,6", "--array=2", cwd=tmp_path)
    assert slurm.ending(compare) == "COMPLETED", logs(tmp_path)
    sweep = tmp_path / "small-sweep"
    for bins in (4, 6):
        plain = run(tmp_path / f"{bins}.h5", f"--chi2.allen.bins={bins}")
        assert_same_result(sweep / f"chi2.allen.bins={bins}.h5", plain)
    assert "chi2.allen.bins" in (sweep / "comparison" / "index.html").read_text()


def test_requeues_are_bounded_and_a_failed_shard_leaves_nothing_queued(slurm, tmp_path):
    shards, merge, report = slurm.submit(ENDLESS, "--array=1", "--requeues=0", cwd=tmp_path)
    slurm.warn(f"{shards}_0", tmp_path / "small.h5.shards" / "0-of-1.h5")
    assert slurm.ending(f"{shards}_0") == "FAILED"
    assert slurm.field(merge, "State") == slurm.field(report, "State") == "CANCELLED"
    assert "The limit of 0 requeues is reached" in logs(tmp_path)


def test_sbatchs_refusal_reaches_the_user(slurm, tmp_path):
    said = slurm(PROGRAM, "submit", SMALL, "--partition=absent", cwd=tmp_path, status=1)
    assert "invalid partition" in said
    assert "No job is queued" in said


def test_the_plain_scripts(slurm, tmp_path):
    def sbatch(*words):
        size = ["--nodes=1", "--ntasks=2", f"--export=ALL,GWCHI2={PROGRAM}"]
        return slurm("sbatch", "--parsable", *size, *words, cwd=tmp_path).strip()

    jobs = ROOT / "jobs"
    sbatch(jobs / "run.sbatch", SMALL, "one job.h5")
    shards = sbatch("--array=0-1", jobs / "shards.sbatch", SMALL, "an array.h5")
    after = [f"--dependency=afterok:{shards}", "--kill-on-invalid-dep=yes"]
    merge = sbatch(*after, jobs / "merge.sbatch", "an array.h5")
    assert slurm.ending(merge) == "COMPLETED", logs(tmp_path)
    assert_same_result(tmp_path / "an array.h5", tmp_path / "one job.h5")
