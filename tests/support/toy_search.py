"""A result with rankings, written by h5py from a model whose true rates are known.

A trial's SNR is its value under `snr`. `veto` takes 3% off a signal's, and gives a glitch √(5 SNR).
"""

import h5py
import numpy as np

HOURS_PER_YEAR = 8766
WINDOW_S = 0.2
NOISE_POINTS = 400  # in a window
THRESHOLD = 5
RATES_PER_HOUR = {"blips": 12, "tomtes": 3}
SLOPES = {"blips": 1.5, "tomtes": 2.5, "unrated": 2}  # The share above x is (x/5)^-slope.


def draw(seed=0, signals=4000, glitches=3000, noise=1000, rows=None):
    """Each population's columns. With `rows`, the blips repeat that many SNRs, as from a table."""
    random = np.random.default_rng(seed)

    def ranked(snr, veto):
        values = {"ranking/snr/counted_value": snr, "ranking/veto/counted_value": veto}
        return {"snr": snr} | {c: np.where(snr > THRESHOLD, v, -np.inf) for c, v in values.items()}

    snr, mass = 4 * random.random(signals) ** (-1 / 3), random.uniform(10, 50, signals)
    injected = {"snr": snr, "mass1_msun": mass, "mass2_msun": mass, "volume_gpc3": mass / 30}
    drawn = {"signals": ranked(snr, 0.97 * snr) | {f"injected/{n}": v for n, v in injected.items()}}
    for name, slope in SLOPES.items():
        snr = THRESHOLD * random.random(glitches) ** (-1 / slope)
        drawn[name] = {"injected/q": random.uniform(2, 8, glitches)}
        if rows and name == "blips":
            drawn[name]["injected/group"] = group = np.arange(glitches) % rows
            snr = snr[group]
        drawn[name] |= ranked(snr, np.sqrt(5 * snr))
    snr = random.uniform(THRESHOLD, 9, noise)
    weight = NOISE_POINTS * (9 - THRESHOLD) * snr * np.exp(-(snr**2) / 2)
    return drawn | {"noise": ranked(snr, snr) | {"weight": weight}}


def write(path, rows=None, **options):
    with h5py.File(path, "w") as file:
        file.attrs.update(format="gwchi2-campaign", format_version="1.0", config="")
        file.attrs.update(snr_threshold=THRESHOLD, sigmas=3, signal_loss=0.01, minimal_match=0.97)
        file.attrs.update(window_s=WINDOW_S, signals="signals")
        groups = file.create_group("populations", track_order=True)
        for name, columns in draw(rows=rows, **options).items():
            kind = {"signals": "cbc", "noise": "noise"}.get(name, "sine-gaussian")
            groups.create_group(name).update(columns)
            groups[name].attrs.update(kind=kind, background="gaussian", first_trial=0)
            for ranking in groups[name]["ranking"].values():
                ranking.attrs["statistic"] = "formula"
        groups["noise"].attrs["sampling"] = "tail"
        for name, rate in RATES_PER_HOUR.items():
            groups[name].attrs["rate_per_hour"] = rate
        if rows:
            groups["blips"].attrs["row_groups"] = rows
        priors = {f"{name}/injected/q": (2, 8) for name in SLOPES}
        for column, (low, high) in (priors | {"signals/injected/mass1_msun": (10, 50)}).items():
            groups[column].attrs.update(prior=f"uniform({low}, {high})")
            groups[column].attrs.update(prior_low=low, prior_high=high)
    return path


def true_rates(ranking, x):
    """Per year, above x, by population."""
    snr = x if ranking == "snr" else x * x / 5
    rates = {name: each * (snr / 5) ** -SLOPES[name] for name, each in RATES_PER_HOUR.items()}
    rates["noise"] = NOISE_POINTS * np.exp(-x * x / 2) * 3600 / WINDOW_S
    return {name: each * HOURS_PER_YEAR for name, each in rates.items()}
