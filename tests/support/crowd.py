"""Campaigns with many populations and tests, for reports."""

from harness import HEAVY, run

POPULATIONS = {
    "signals": "kind = cbc\nmass1_msun = uniform(30, 80)\nmass2_msun = uniform(30, 80)\n"
    "snr = powerlaw(5, 40, -4)",
    "glitches": "kind = sine-gaussian\nf0_hz = loguniform(30, 250)\nq = uniform(2, 8)\n"
    "trigger_snr = uniform(4, 9)",
    "noise": "kind = noise",
}


def population(name, like, count):
    return f"[population.{name}]\n{POPULATIONS[like]}\ncount = {count}\n"


def crowd(path, trials, tests, *overrides, signal_trials=1000, sections="", **populations):
    """Runs the heavy campaign's search with `signals`, and with so many more populations of each
    sort: `glitches=2` adds `glitches_0` and `glitches_1`. The tests are `allen2`, `allen3`, ..."""
    text = HEAVY.read_text().partition("[population.")[0]
    text += population("signals", "signals", signal_trials) + "[efficiency]\nsignals = signals\n"
    for like, number in populations.items():
        text += "".join(population(f"{like}_{i}", like, trials) for i in range(number))
    text += sections
    for bins in range(2, 2 + tests):
        text += f"[chi2.allen{bins}]\nfamily = traditional\nbins = {bins}\n"
    path.with_suffix(".ini").write_text(text)
    return run(path, *overrides, config=path.with_suffix(".ini"))
