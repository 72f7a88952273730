"""What Python functions cost, beside their built-in twins. See docs/python.md."""

import re
import resource
import time

from benchmarks.common import main, spread
from harness import HEAVY, ROOT, gwchi2
from support.functions import MANUAL, ranking, section

TURNS = 5


def as_python(text, families):
    """A config's text, with the manual's twin for each test of those families."""
    pattern = rf"^family = ({'|'.join(families)})$"
    return re.sub(pattern, rf"family = python\nfunction = {MANUAL}:\1", text, flags=re.MULTILINE)


def with_one_test(text, family):
    return text[: text.index("[chi2.")] + f"[chi2.it]\nfamily = {family}\n"


def seconds(folder, text, overrides, ranks):
    """The wall time and the CPU time of a whole run, with Python's."""
    config = folder / "config.ini"
    config.write_text(text)
    (folder / "result.h5").unlink(missing_ok=True)
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    gwchi2("run", config, "--output", folder / "result.h5", *overrides, ranks=ranks)
    wall_s, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, sum(after[:2]) - sum(before[:2])


def compare(folder, name, built_in, python, ranks=None):
    """Each is a config's text and its overrides. They take turns."""
    turns = [[seconds(folder, *each, ranks) for each in (built_in, python)] for _ in range(TURNS)]
    wall, cpu = ([ours[i] / theirs[i] for theirs, ours in turns] for i in (0, 1))
    plain = spread([theirs[0] for theirs, _ in turns])
    print(f"{name}: built in {plain} s; Python's ratio {spread(wall)}, in CPU time {spread(cpu)}")


def families(folder):
    """the heavy campaign, whole process"""
    text = HEAVY.read_text()
    twins = as_python(text, ["traditional", "autocorrelation"])
    compare(folder, "four of its six tests", (text, []), (twins, []))
    compare(folder, "the same on two ranks", (text, []), (twins, []), ranks=2)
    for family in ("traditional", "autocorrelation"):
        alone = with_one_test(text, family)
        compare(folder, f"{family} alone", (alone, []), (as_python(alone, [family]), []))


def others(folder):
    """a glitch in the heavy campaign, and a ranking in that of volume.ini"""
    text = HEAVY.read_text()
    keys = [f"--population.{name}.count=0" for name in ("signals", "noise")]
    own = section("population.sine_gaussians", kind="python", function=f"{MANUAL}:sine_gaussian")
    compare(folder, "20,000 sine-Gaussians", (text, keys), (text, keys + own))

    text = (ROOT / "jobs/volume.ini").read_text()
    formula = section("ranking.mine", statistic="formula", formula="newsnr(snr, allen8.reduced)")
    own = ranking(f"{MANUAL}:newsnr", test="allen8", tests="allen8")
    compare(folder, "newsnr, beside a formula", (text, formula), (text, own))


if __name__ == "__main__":
    main(families, others)
