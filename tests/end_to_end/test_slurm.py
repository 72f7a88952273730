"""gwchi2 submit and the scripts in jobs/, under a real, private Slurm."""

import os
import re
import shutil

import pytest

from harness import PROGRAM, ROOT, SMALL, gwchi2, is_open_mpi, run
from support.functions import MANUAL, RANKED, family, ranking, signals
from support.jobs import ENDLESS, LONG, assert_same_result
from support.slurm import local_slurm, logs

AWKWARD = """a b 'c' "d" $(touch ran) `touch ran` \\ %j #;*"""


@pytest.fixture(scope="module")
def slurm():
    with local_slurm() as cluster:
        yield cluster


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return run(tmp_path_factory.mktemp("long") / "long.h5", LONG)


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


def test_a_sweep_beyond_the_limit_on_arrays_ends_with_the_comparison(slurm, tmp_path):
    *runs, _, compare = slurm.submit("--sweep=chi2.allen.bins=4,6", "--array=2", cwd=tmp_path)
    assert len(runs) == 2  # this Slurm allows three jobs in an array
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


def test_ranks_that_do_not_find_each_other_say_so(slurm, tmp_path):
    srun, campaign = ("srun", "--mpi=none", "--ntasks=2"), (PROGRAM, "run", SMALL, "--output=r.h5")
    assert "as separate jobs" in slurm(*srun, *campaign, cwd=tmp_path, status=2)
    assert not list(tmp_path.iterdir())
    # As from a shell that srun gave to the user.
    in_shell = "sh", "-c", 'if [ "$SLURM_PROCID" = 0 ]; then "$@"; fi; exit', "sh"
    assert "Warning: this runs on one rank" in slurm(*srun, *in_shell, *campaign, cwd=tmp_path)
    assert (tmp_path / "r.h5").exists()


def test_a_job_starts_though_the_sites_default_does_not_suit_its_mpi(slurm, tmp_path):
    config = slurm.folder / "slurm.conf"
    usual = config.read_text()
    config.write_text(f"{usual}MpiDefault={'pmi2' if is_open_mpi() else 'pmix'}\n")
    try:
        slurm("scontrol", "reconfigure")
        (job,) = slurm.submit("--tasks=2", cwd=tmp_path)
        assert slurm.ending(job) == "COMPLETED", logs(tmp_path)
        assert "on 2 ranks" in logs(tmp_path)
    finally:
        config.write_text(usual)
        slurm("scontrol", "reconfigure")


def test_sbatchs_refusal_reaches_the_user(slurm, tmp_path):
    said = slurm(PROGRAM, "submit", SMALL, "--partition=absent", cwd=tmp_path, status=1)
    assert "invalid partition" in said
    assert "No job is queued" in said


def test_the_plain_scripts(slurm, tmp_path):
    script = gwchi2("submit", SMALL, "--dry-run", cwd=tmp_path).stdout
    mpi_type = re.search(r"export SLURM_MPI_TYPE=(\w+)", script)[1]

    def sbatch(*words):
        size = [
            "--nodes=1",
            "--ntasks=2",
            f"--export=ALL,GWCHI2={PROGRAM},SLURM_MPI_TYPE={mpi_type}",
        ]
        return slurm("sbatch", "--parsable", *size, *words, cwd=tmp_path).strip()

    jobs = ROOT / "jobs"
    sbatch(jobs / "run.sbatch", SMALL, "one job.h5")
    shards = sbatch("--array=0-1", jobs / "shards.sbatch", SMALL, "an array.h5")
    after = [f"--dependency=afterok:{shards}", "--kill-on-invalid-dep=yes"]
    merge = sbatch(*after, jobs / "merge.sbatch", "an array.h5")
    assert slurm.ending(merge) == "COMPLETED", logs(tmp_path)
    assert_same_result(tmp_path / "an array.h5", tmp_path / "one job.h5")
