"""What gwchi2 submit checks and writes. These need no Slurm: the scripts run under bash, with
stand-ins for Slurm's commands that note how they were called."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import SMALL, gwchi2, run
from support.strain import white_noise, write_strain

AWKWARD = """a b 'c' "d" $(touch ran) `touch ran` \\ #;*"""

STAND_IN = f"""#!{sys.executable} -S
import json, os, sys
name = os.path.basename(sys.argv[0])
if sys.argv[1:] == ["show", "config"]:
    print(os.environ.get("CONFIG", "MaxArraySize = 1001"))
    sys.exit()
if "SHOW_MPI_TYPE" in os.environ:
    sys.argv.append(os.environ.get("SLURM_MPI_TYPE"))
with open(os.environ["CALLS"], "a+") as calls:
    print(json.dumps([name, *sys.argv[1:]]), file=calls)
    calls.seek(0)
    print(100 + len(calls.readlines()), "cluster", sep=";")
failing = os.environ.get("FAILING")
sys.exit(75 if failing and failing in [name, os.path.basename(sys.argv[-1])] else 0)
"""


class Site:
    """A folder to submit from."""

    def __init__(self, folder):
        self.folder = folder / "work"
        self.folder.mkdir()
        self.log = folder / "calls"
        for name in ("sbatch", "srun", "scontrol", "scancel", "gwchi2-analysis"):
            (folder / name).write_text(STAND_IN)
            (folder / name).chmod(0o755)
        # Open MPI cannot start with this pml, so a submit that tried would fail.
        self.env = {
            "PATH": f"{folder}:{os.environ['PATH']}",
            "CALLS": str(self.log),
            "OMPI_MCA_pml": "absent",
        }

    def calls(self):
        """Since the last look."""
        lines = self.log.read_text().splitlines() if self.log.exists() else []
        self.log.unlink(missing_ok=True)
        return [json.loads(line) for line in lines]

    def submit(self, *arguments, status=0, **env):
        return gwchi2(
            "submit", SMALL, *arguments, status=status, env=self.env | env, cwd=self.folder
        )

    def execute(self, script, status=0, **env):
        """Returns the calls that a script makes."""
        self.calls()
        done = subprocess.run(["bash", self.folder / script], env=self.env | env, cwd=self.folder)
        assert done.returncode == status
        return self.calls()


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_a_dry_run_prints_the_script_and_does_nothing_else(site):
    flags = ["--nodes=2", "--time=1-12", "--partition=long", "--account=ligo", "--job-name=bbh"]
    flags += ["--tasks", "64", "--sbatch=--qos=high", "--sbatch", "--exclusive"]
    script = site.submit(*flags, "--dry-run").stdout
    assert site.calls() == list(site.folder.iterdir()) == []
    for option in [*flags[:5], "--ntasks=64", "--qos=high", "--exclusive", "--signal=USR1@90"]:
        assert f"\n#SBATCH {option}\n" in script

    assert "Submitted batch job 101" in site.submit(*flags).stdout
    assert (site.folder / "small.h5.slurm" / "run.sbatch").read_text() == script


def test_a_short_limit_is_not_all_warning(site):
    assert "--signal=USR1@40\n" in site.submit("--time=2", "--dry-run").stdout


def test_users_text_stays_text(site):
    site.submit("--output", AWKWARD, "--population.signals.snr=uniform(5, 9)", "--force")
    ((*_, config, _, output, override, force),) = site.execute(f"{AWKWARD}.slurm/run.sbatch")
    assert (config, output) == (str(SMALL), str(site.folder / AWKWARD))
    assert (override, force) == ("--population.signals.snr=uniform(5, 9)", "--force")
    assert not list(site.folder.rglob("ran"))


def test_a_search_is_checked_and_submitted(site):
    strain = write_strain(site.folder / AWKWARD, white_noise(32, 4096), 4096)
    site.submit("--strain", AWKWARD, "--pycbc-output", "pycbc.h5", "--tasks=4")
    ((_, _, _, *words),) = site.execute("small.h5.slurm/run.sbatch")
    output, pycbc = site.folder / "small.h5", site.folder / "pycbc.h5"
    expected = "search", SMALL, "--output", output, "--strain", strain, "--pycbc-output", pycbc
    assert words == list(map(str, expected))
    gwchi2(*words)

    for arguments, reason in {
        ("--strain", AWKWARD): "that file exists",
        ("--strain", "absent.h5", "--force"): "absent.h5 cannot be read",
        ("--strain", AWKWARD, "--array=2"): "neither --array nor --sweep",
        ("--pycbc-output", "other.h5"): "Add --strain",
    }.items():
        assert reason in site.submit(*arguments, status=2).stderr
    assert site.calls() == []


def test_a_stopped_job_requeues_up_to_its_limit(site):
    site.submit("--requeues=2")
    stopped = {"status": 75, "FAILING": "srun", "SLURM_JOB_ID": "7"}
    script = "small.h5.slurm/run.sbatch"
    assert site.execute(script, **stopped, SLURM_RESTART_COUNT="1")[1:] == [
        ["scontrol", "requeue", "7"]
    ]
    assert site.execute(script, **stopped, SLURM_RESTART_COUNT="2")[1:] == []


def test_each_job_of_an_array_waits_for_the_one_before(site):
    site.submit("--array=3")
    shards, merge, report = site.calls()
    assert not any("--dependency" in word for word in shards)
    assert "--dependency=afterok:101" in merge
    assert "--dependency=afterok:102" in report


def test_the_sites_way_to_start_ranks_holds_and_the_users_before_it(site):
    site.submit()

    def mpi_type(default, **env):
        env |= {"CONFIG": f"MpiDefault     = {default}\nMpiParams = (null)", "SHOW_MPI_TYPE": ""}
        return site.execute("small.h5.slurm/run.sbatch", **env)[-1][-1]

    assert mpi_type("pmi2") is mpi_type("cray_shasta") is None
    assert mpi_type("none") == mpi_type("(null)") in ("pmix", "pmi2")
    assert mpi_type("none", SLURM_MPI_TYPE="pmix_v3") == "pmix_v3"


@pytest.mark.parametrize("limit", ["MaxArraySize = 2", "SchedulerParameters = a,max_array_tasks=2"])
def test_more_jobs_than_an_array_may_hold_take_several(site, limit):
    site.submit("--sweep=campaign.seed=1,2,3", "--array=3", "--output=grid", CONFIG=limit)
    calls = site.calls()
    names = ["run", "run-2", "run-3", "run-4", "run-5", "merge", "merge-2", "report"]
    assert [Path(call[-1]).stem for call in calls] == names
    assert [call[2] for call in calls[5:]] == [
        *["--dependency=afterok:101:102:103:104:105"] * 2,
        "--dependency=afterok:106:107",
    ]

    def jobs(scripts):
        for script in scripts:
            last = int(re.search(r"--array=0-(\d+)", Path(script).read_text())[1])
            assert last < 2
            for index in range(last + 1):
                yield site.execute(script, SLURM_ARRAY_TASK_ID=str(index))[0]

    assert [(call[-1], call[-4]) for call in jobs(call[-1] for call in calls[:5])] == [
        (f"--campaign.seed={seed}", f"{shard}/3") for seed in (1, 2, 3) for shard in range(3)
    ]
    merged = [Path(call[-1]).name for call in jobs(call[-1] for call in calls[5:7])]
    assert merged == [f"campaign.seed={seed}.h5" for seed in (1, 2, 3)]


def test_a_site_without_arrays_is_named(site):
    assert (
        "MaxArraySize is 0" in site.submit("--array=2", status=2, CONFIG="MaxArraySize = 0").stderr
    )


def test_a_preamble_is_read_as_an_editor_saves_it(site):
    (site.folder / "site.sh").write_text("module\u00a0load a\r\n#SBATCH --qos=long", "utf-16")
    done = site.submit("--preamble=site.sh", "--dry-run")
    assert "\nmodule load a\n" in done.stdout
    assert "Slurm ignores the #SBATCH lines" in done.stderr


def test_a_refused_job_takes_the_earlier_ones_with_it(site):
    assert "No job is queued" in site.submit("--array=3", status=1, FAILING="report.sbatch").stderr
    assert site.calls()[-1] == ["scancel", "101", "102"]


def test_a_sweep_runs_every_shard_of_every_combination_once(site):
    priors = ["uniform(5, 9)", "uniform(5, 20)"]
    sweeps = ["--sweep=campaign.seed=1,2", "--sweep", f"population.signals.snr={','.join(priors)}"]
    site.submit(*sweeps, "--array=2", "--output=grid/")
    runs = [
        site.execute("grid/slurm/run.sbatch", SLURM_ARRAY_TASK_ID=str(index))[0]
        for index in range(8)
    ]
    assert "#SBATCH --array=0-7\n" in (site.folder / "grid/slurm/run.sbatch").read_text()
    assert [(call[-5], *call[-2:]) for call in runs] == [
        (shard, f"--campaign.seed={seed}", f"--population.signals.snr={prior}")
        for seed in (1, 2)
        for prior in priors
        for shard in ("0/2", "1/2")
    ]
    assert len({call[-3] for call in runs}) == 8

    ((_, command, *results, _, folder),) = site.execute("grid/slurm/report.sbatch")
    assert (command, folder) == ("compare", str(site.folder / "grid" / "comparison"))
    assert results == [call[-3].partition(".shards/")[0] for call in runs[::2]]


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="shellcheck is not installed")
def test_the_scripts_pass_shellcheck(site):
    site.submit("--array=2")
    site.submit("--array=2", "--sweep=campaign.seed=1,2")
    scripts = list(site.folder.rglob("*.sbatch"))
    assert len(scripts) == 6
    assert subprocess.run(["shellcheck", *scripts]).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--chi2.allen.bims=4"], "bins"),
        (["--sweep=search.engine=fast,slow"], "slow"),
        (["--sweep=bins=4,8"], "must name a key and its values"),
        (["--sweep=campaign.seed=1,1"], "lists 1 twice"),
        (["--sweep=campaign.seed=1,"], "empty"),
        (["--sweep=campaign.seed=1"], "nothing to compare"),
        (["--sweep=campaign.seed=1,2", "--campaign.seed=3"], "sets campaign.seed twice"),
        (["--array=0"], "--array is 0"),
        (["--nodes=4", "--tasks=2"], "fewer than the 4 nodes"),
        (["--time=2h"], "--time is 2h"),
        (["--sbatch=--mem 4G"], "--sbatch=--mem-per-cpu=2G"),
        (["--sbatch=--array=1-4"], "submit's own --array"),
        (["--job-name=a\nb"], "line break"),
        (["--preamble=absent.sh"], "the preamble absent.sh cannot be read"),
        (["--output=absent/result.h5"], "does not exist"),
    ],
)
def test_bad_input_is_refused_before_anything_is_queued(site, arguments, message):
    assert message in site.submit(*arguments, status=2).stderr
    assert site.calls() == list(site.folder.iterdir()) == []


def test_an_earlier_result_is_respected(site):
    run(site.folder / "small.h5")
    assert "already finished" in site.submit().stdout
    assert "campaign.seed was 1" in site.submit("--campaign.seed=2", status=2).stderr
    assert site.calls() == []
    assert "Submitted" in site.submit("--population.noise.count=36").stdout


def test_what_is_finished_is_not_run_again_as_shards(site):
    run(site.folder / "small.h5")
    site.submit("--array=2")
    assert [Path(call[-1]).name for call in site.calls()] == ["report.sbatch"]

    (site.folder / "grid").mkdir()
    shutil.copy(site.folder / "small.h5", site.folder / "grid" / "campaign.seed=1.h5")
    site.submit("--array=2", "--sweep=campaign.seed=1,2", "--output=grid")
    assert "#SBATCH --array=0-1\n" in (site.folder / "grid/slurm/run.sbatch").read_text()
    assert site.execute("grid/slurm/run.sbatch", SLURM_ARRAY_TASK_ID="0")[0][-1].endswith("seed=2")
    assert "campaign.seed=1.h5" in (site.folder / "grid/slurm/report.sbatch").read_text()


def test_without_slurm_it_says_so(site):
    assert "there is no sbatch here" in site.submit(status=1, PATH=str(site.folder)).stderr
