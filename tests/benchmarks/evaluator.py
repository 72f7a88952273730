"""The cost of a tuned test and of a learnt ranking on another pipeline's series."""

import os

# These must be set before NumPy loads its threaded libraries.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import time
from functools import partial

import h5py
import numpy as np

import gwchi2 as analysis
from benchmarks.common import main
from harness import HEAVY, ROOT, gwchi2
from support.series import made_up_series

DURATIONS_S = 4, 16, 256, 512
TRIGGERS = 1, 10, 100, 1000, 10000
GOAL_MS = 0.2
COLUMNS = {"snr": 6, "chisq": 20, "chisq_dof": 11, "sg_chisq": 1}


def cpu_ms(work, repeats=3):
    """The median."""
    taken = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return 1e3 * np.median(taken)


def rounded(value):
    return f"{float(f'{value:.2g}'):g}"


def triggers_for_goal(call_ms, setup_ms):
    """The count, on a ladder of steps of about 1.5, from which a trigger stays under the goal."""
    ladder = [step * 10**power for power in range(4) for step in (1, 1.5, 2, 3, 5, 7)]
    counts = sorted({int(each) for each in ladder}, reverse=True)
    slow = next((n for n in counts if (call_ms(n) + setup_ms) / n >= GOAL_MS), 0)
    return min((n for n in counts if n > slow), default="none")


def show_duration(path, row, duration_s, method, function, **columns):
    series = made_up_series(path, row, duration_s, rate_hz=2048, single=True)
    times = np.random.default_rng(1).uniform(0, duration_s, max(TRIGGERS))

    def call(evaluator, count):
        method(evaluator, row, *series, times[:count], **columns)

    fresh = [analysis.Evaluator(path) for _ in range(3)]
    first_ms = cpu_ms(lambda: call(fresh.pop(), 1))
    evaluator = analysis.Evaluator(path)
    call(evaluator, 1)
    measured = {}

    def call_ms(count):
        if count not in measured:
            measured[count] = cpu_ms(partial(call, evaluator, count), 3 if duration_s > 16 else 9)
        return measured[count]

    # A template of other values is prepared again, while its group's probes are kept.
    def call_with_new_template():
        series[0][...] *= 2
        call(evaluator, 1)

    setup_ms = first_ms - call_ms(1)
    member_ms = cpu_ms(call_with_new_template) - call_ms(1)
    each = " | ".join(rounded(call_ms(count) / count) for count in TRIGGERS)
    goals = (triggers_for_goal(call_ms, extra_ms) for extra_ms in (0, setup_ms))
    alone_ms = cpu_ms(lambda: function(path, row, *series, times[0], **columns))
    print(
        f"| {duration_s} | {rounded(setup_ms)}, {rounded(member_ms)} | {each} | "
        f"{', '.join(map(str, goals))} | {rounded(alone_ms)} |"
    )


def show(path, groups, *how, **columns):
    with h5py.File(path) as file:
        dof = sum(file[group]["dof"][:] for group in groups)
        row = int(np.argsort(dof, kind="stable")[len(dof) // 2])
    print(f"NumPy {np.__version__}. Row {row} of {len(dof)} has the median {dof[row]} probes.")
    print(f"Reading the file takes {cpu_ms(lambda: analysis.Evaluator(path)):.0f} ms.")
    print(
        f"| segment (s) | set-up (ms): the first of a group, another | "
        f"ms a trigger, of {TRIGGERS} | under {GOAL_MS} ms from: once set up, with the set-up | "
        f"{how[1].__name__}, a call (ms) |"
    )
    for duration_s in DURATIONS_S:
        show_duration(path, row, duration_s, *how, **columns)


def tuned(folder):
    """CPU time of a tuned test of the heavy campaign, in single precision at 2048 Hz."""
    keys = "family=tuned", "population=sine_gaussians", "trials=20000"
    gwchi2("tune", HEAVY, *(f"--chi2.t.{key}" for key in keys), "--output", folder / "f.h5")
    show(folder / "f.h5", ["fibres"], analysis.Evaluator.chi2, analysis.tuned_chi2)


def learnt(folder):
    """The same for a learnt ranking of jobs/volume.ini."""
    keys = "--ranking.l.statistic=learnt", "--ranking.l.trials=2000"
    gwchi2("tune", ROOT / "jobs/volume.ini", *keys, "--output", folder / "r.h5")
    groups = [f"fibres/{j}" for j in range(4)]
    show(folder / "r.h5", groups, analysis.Evaluator.value, analysis.learnt_value, **COLUMNS)


if __name__ == "__main__":
    main(tuned, learnt)
