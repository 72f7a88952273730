"""Fits the built-in classes of glitches, and writes their coefficients.

    python3 tests/generators/fit_o3_classes.py FOLDER > src/campaign/population/o3_classes.inc

FOLDER holds antiglitch_O3a.csv, the log-normal fits of Bondarescu, Lundgren and Macas (2023), and
archenemy_scattering_O3b.csv, the arches of Tolley et al. (2023). glitch_class.hpp has the model.
Names of classes after FOLDER fit those alone.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import special, stats

HEADER = """\
// Written by tests/generators/fit_o3_classes.py. The glitches are those of LIGO Hanford and
// Livingston in O3. The log-normal classes are fitted to the measurements of Bondarescu, Lundgren
// and Macas (2023), with Gravity Spy's labels; the scattering to those of Tolley et al. (2023)."""

LABELS = {
    "o3-blip": "Blip",
    "o3-low-frequency-blip": "Blip_Low_Frequency",
    "o3-tomte": "Tomte",
    "o3-koi-fish": "Koi_Fish",
}
# By config key: the table's column, and the limits of the fits that made the table.
LOG_NORMAL = {"f0_hz": ("f0_hz", 10, 600), "gbw": ("gbw", 0.25, 8)}
SCATTERING = {"fringe_hz": ("fringe_frequency_hz", 20, 80), "period_s": ("time_period_s", 1.8, 5.5)}
MAX_COMPONENTS = 12
FOLDS = 5


def is_held_out(gps):
    """Every fourth hour is left out of the fits, to check them on."""
    return gps // 3600 % 4 == 0


def classes(folder):
    """Each one's name, kind, shape and rows, the held-out ones included."""

    def read(name):
        return np.genfromtxt(folder / name, delimiter=",", names=True, dtype=None, encoding="utf8")

    fits = read("antiglitch_O3a.csv")
    fits = fits[(fits["good"] == 1) & (fits["detector"] != "V1")]
    for name, label in LABELS.items():
        yield name, "log-normal", LOG_NORMAL, fits[fits["label"] == label]
    yield "o3-scattering", "scattering", SCATTERING, read("archenemy_scattering_O3b.csv")


def log_densities(x, mixture):
    """By point and component, with the components' weights."""
    return np.array(
        [np.log(w) + stats.multivariate_normal.logpdf(x, mean, cov) for w, mean, cov in mixture]
    ).T


def memberships(x, mixture):
    return special.softmax(log_densities(x, mixture), axis=1)


def log_likelihood(x, mixture):
    return special.logsumexp(log_densities(x, mixture), axis=1).sum()


def fit_mixture(x, components, random, starts=4, steps=100):
    """By expectation and maximisation. Each component is given one point's worth of the whole
    sample's spread, so that none collapses."""

    def maximised(shares):
        for share in shares.T + 1e-12:
            mean = share @ x / share.sum()
            scatter = (share * (x - mean).T) @ (x - mean) + np.diag(x.var(axis=0))
            yield share.mean(), mean, scatter / (share.sum() + 1)

    def from_random_start():
        centres = x[random.choice(len(x), components, replace=False)]
        mixture = [(1 / components, centre, np.diag(x.var(axis=0))) for centre in centres]
        for _ in range(steps):
            mixture = list(maximised(memberships(x, mixture)))
        return mixture

    return max((from_random_start() for _ in range(starts)), key=lambda m: log_likelihood(x, m))


def best_mixture(x, random):
    """With the number of components that best predicts rows which it has not seen."""
    fold = random.permutation(len(x)) % FOLDS

    def score(components):
        return sum(
            log_likelihood(x[fold == i], fit_mixture(x[fold != i], components, random, starts=1))
            for i in range(FOLDS)
        )

    return fit_mixture(x, max(range(1, MAX_COMPONENTS + 1), key=score), random)


def fit_phase(phase, share):
    """A wrapped normal in twice the phase, and the chance of the opposite sign."""
    moment = np.average(np.exp(2j * phase), weights=share)
    mean = np.angle(moment) / 2
    flipped = np.cos(phase - mean) < 0
    return mean, np.sqrt(-2 * np.log(abs(moment))) / 2, np.average(flipped, weights=share)


def listed(values, form="{:.5g}"):
    return ", ".join(map(form.format, values))


def print_class(name, kind, shape, rows):
    rows = rows[~is_held_out(rows["gps"])]
    # The SNR has no natural limits, so its range reaches a little past the rows.
    snr = "snr", float(f"{0.99 * rows['snr'].min():.3g}"), float(f"{2 * rows['snr'].max():.2g}")
    columns = shape | {"snr": snr}
    along = [np.log(rows[c] / low) / np.log(high / low) for c, low, high in columns.values()]
    x = special.ndtri(np.clip(np.transpose(along), 1e-4, 1 - 1e-4))
    mixture = best_mixture(x, np.random.default_rng(1))

    ranges = ", ".join(f"{{{listed(limits)}}}" for _, *limits in columns.values())
    names = listed(columns, '"{}"')
    print(f'// From {len(rows)} glitches.\n{{"{name}", "{kind}", {{{names}}}, {{{{{ranges}}}}}, {{')
    for (weight, mean, cov), share in zip(mixture, memberships(x, mixture).T, strict=True):
        factor = np.linalg.cholesky(cov)[np.tril_indices(len(mean))]
        print(f"  {{{weight:.5g}, {{{listed(mean)}}},\n   {{{listed(factor)}}},")
        print(f"   {listed(fit_phase(rows['phase'], share))}}},")
    print("}},")


if __name__ == "__main__":
    print(HEADER)
    for each in classes(Path(sys.argv[1])):
        if each[0] in (sys.argv[2:] or each[:1]):
            print_class(*each)
