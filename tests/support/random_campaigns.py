"""Random legal campaigns and searches of strain, on which the two engines are compared.

A seed gives a config and its input files. Each is small, so that thousands can be tried, and is
drawn to reach the corners: ends of templates and bands, lines, and extremes of loudness.
"""

from dataclasses import dataclass, field

import numpy as np

from harness import columns, gwchi2, write_bank
from support.strain import START, write_strain

SUN_S = 4.925491e-6
# Where each model ends, in Hz, times the total mass in solar masses.
END_HZ_MSUN = {"TaylorF2": 4397, "Newtonian": 4397, "IMRPhenomD": 40605}
CURVES = ["aligo-design", "aplus-design", "virgo-design", "kagra-design"]
ENGINES = "fast", "reference"
TIE = 2e-5  # the audit's tolerance, relative to the SNR


def chirp_time_s(mass1, mass2, f_hz):
    """To leading order."""
    chirp_mass = (mass1 * mass2) ** 0.6 / (mass1 + mass2) ** 0.2
    return 5 / 256 * (chirp_mass * SUN_S) ** (-5 / 3) * (np.pi * f_hz) ** (-8 / 3)


class Draws:
    """The sections of one config. Their input files are written to the folder."""

    def __init__(self, seed, folder, kind, lal_models=()):
        self.random = np.random.default_rng([seed, *kind.encode()])
        self.folder = folder
        self.lal_models = lal_models
        self.sections = {}

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def log(self, low, high, size=None):
        return low * (high / low) ** self.random.random(size)

    def write(self):
        path = self.folder / "config.ini"
        lines = [
            line
            for name, keys in self.sections.items()
            for line in (f"[{name}]", *(f"{key} = {value}" for key, value in keys.items()))
        ]
        path.write_text("\n".join(lines) + "\n")
        return path

    def band(self, rate, top_hz):
        self.rate = rate
        self.f_low = round(self.log(12, min(80, top_hz / 4)), 2)
        self.f_high = top_hz
        data = self.sections["data"] = {"sample_rate_hz": rate, "f_low_hz": self.f_low}
        if self.chance(0.25):
            self.f_high = data["f_high_hz"] = round(self.log(2.5 * self.f_low, top_hz), 2)

    def asd(self):
        """A function of frequency: a tilted bucket, mostly with lines and sometimes with dips."""
        knee, rise = self.log(10, 100), self.log(100, 3000)
        steepness = self.random.uniform(0, 4)
        lines = [
            (self.log(self.f_low, self.f_high), self.log(0.05, 10), self.log(2, 1000), power)
            for power in self.random.choice([1, 1, 1, 1, -0.4], self.pick(0, 1, 4, 20))
        ]

        def at(f_hz):
            smooth = 4e-24 * (1 + (knee / np.maximum(f_hz, 8)) ** steepness + f_hz / rise)
            for centre, width, height, power in lines:
                smooth = smooth * (1 + height * np.exp(-(((f_hz - centre) / width) ** 2))) ** power
            return smooth

        return at

    def curve(self, name, asd=None):
        """The key that names a noise curve."""
        if asd is None and self.chance(0.6):
            return {"noise_curve": self.pick(*CURVES)}
        f_hz = np.linspace(1, self.rate / 2 + 1, 4000)
        np.savetxt(self.folder / f"{name}.txt", np.c_[f_hz, (asd or self.asd())(f_hz)], "%.6e")
        return {"asd_file": f"{name}.txt"}

    def bank(self, longest_s, min_templates=0):
        """A few clusters of templates, tight or loose, so that some form groups and some do not."""
        self.model = self.pick("TaylorF2", "TaylorF2", "Newtonian", *3 * ["IMRPhenomD"])
        # The total mass that fits, with room for unequal masses and for spins.
        lightest = max((chirp_time_s(0.5, 0.5, self.f_low) / (0.4 * longest_s)) ** 0.6, 2)
        min_end_hz = 1.6 * self.f_low + 10
        if END_HZ_MSUN[self.model] / lightest < 1.2 * min_end_hz:
            self.model = "IMRPhenomD"
        end = END_HZ_MSUN[self.model]
        heaviest = end / min_end_hz
        self.max_spin = 0 if self.model == "Newtonian" else self.pick(0, 0, 0.4, 0.95)
        rows = []
        clusters = self.pick(1, 1, 2, 3)
        while len(rows) < clusters or sum(len(row[0]) for row in rows) < min_templates:
            total = self.log(lightest, min(self.pick(1.5, 3, 1000) * lightest, heaviest))
            count = self.pick(1, 3, 4, 7, 12)
            totals = np.clip(total * self.log(1, 1 + self.log(0.005, 1), count), None, heaviest)
            ratios = self.log(1, self.pick(1, 1.3, 3), count)
            spins = self.max_spin * self.random.uniform(-1, 1, (2, count)) * self.pick(0.1, 1)
            rows.append([totals * ratios / (1 + ratios), totals / (1 + ratios), *spins])
        mass1, mass2, spin1z, spin2z = np.concatenate(rows, axis=1)
        self.masses = np.c_[mass1, mass2]
        self.ends_hz = np.minimum(end / (mass1 + mass2), self.f_high)

        starts = np.zeros(len(mass1))
        if self.chance(0.3):
            late = self.log(self.f_low, np.maximum(0.6 * self.ends_hz, self.f_low), len(mass1))
            starts = self.pick(late, starts + late.min(), late * (late < np.median(late)))
        write_bank(
            self.folder / "bank.h5",
            mass1=mass1,
            mass2=mass2,
            spin1z=spin1z,
            spin2z=spin2z,
            f_lower=starts,
        )
        self.sections["bank"] = {"file": "bank.h5", "approximant": self.model}
        if self.chance(0.05) and self.model == "IMRPhenomD" and self.lal_models:
            self.sections["bank"]["approximant"] = self.lal_models[0]

    def glitch_frequency_hz(self):
        """Anywhere, but mostly where something starts or ends."""
        return self.pick(
            self.log(self.f_low / 2, self.rate / 2),
            self.random.uniform(self.f_low, self.f_high),
            self.pick(*self.ends_hz) * self.log(0.5, 1.3),
            self.ends_hz.max() * self.log(0.7, 1.1),
            self.f_low * self.log(0.8, 2),
        )

    def strain(self, seconds, asd):
        """Noise that changes its level, with glitches and chirps. Returns their times too."""
        f_hz = np.fft.rfftfreq(seconds * self.rate, 1 / self.rate)
        times_s = self.random.uniform(4, seconds - 4, self.pick(1, 4, 12))
        transients = np.zeros(len(f_hz), complex)
        for time_s in times_s:
            f_band = np.maximum(f_hz, self.f_low)
            if self.chance(0.5):
                index = self.random.integers(len(self.masses))
                tau_s = chirp_time_s(*self.masses[index], f_band)
                shape = f_band ** (-7 / 6) * np.exp(-1.2j * np.pi * f_band * tau_s) / asd(f_hz)
                shape *= (f_hz > self.f_low) & (f_hz < self.ends_hz[index])
            else:
                centre = np.clip(self.glitch_frequency_hz(), self.f_low, self.f_high)
                shape = np.exp(-((self.log(1, 100) * (f_hz / centre - 1) / 2) ** 2))
            norm = self.log(5, self.pick(40, 3000)) / np.linalg.norm(shape)
            transients += norm * shape * np.exp(-2j * np.pi * f_hz * time_s)

        noise = self.random.normal(size=seconds * self.rate) / np.sqrt(seconds * self.rate / 2)
        swell = np.sin(np.arange(len(noise)) / self.rate / self.log(0.3, 10))
        noise *= self.pick(1, 1, 1, 0.9, 0.6, 0.01, 1.5) * (1 + self.pick(0, 0, 0.5) * swell)
        spectrum = (np.fft.rfft(noise) + transients) * asd(f_hz) * np.sqrt(seconds) / 2
        write_strain(self.folder / "strain.h5", self.rate * np.fft.irfft(spectrum), self.rate)
        return START + times_s


class Campaign(Draws):
    kind = "campaign"
    min_templates = 0
    brute_force_samples = 8e6  # for a population: about 0.05 s

    def __init__(self, seed, folder, lal_models):
        super().__init__(seed, folder, self.kind, lal_models)
        self.sections["campaign"] = {"seed": seed}
        self.detectors = list(self.random.permutation(["H1", "L1", "V1", "K1", "I1"]))
        self.detectors = self.detectors[: self.pick(*12 * [0], 1, 2, 2, 3, 3, 5)]
        self.has_strain = not self.detectors and self.chance(0.15)
        rate, self.duration_s = self.grid()
        self.band(rate, rate / 2 * (0.9375 if self.has_strain else 1))
        self.sections["data"]["duration_s"] = self.duration_s
        self.bank(self.duration_s, self.min_templates)
        self.noise()
        self.search()
        for index in range(6):
            self.sections[f"population.p{index}"] = self.population()
        if not self.detectors and self.chance(0.6):
            self.rankings()
        self.skipping()

    def grid(self):
        """The sample rate and the duration."""
        if self.has_strain:
            return self.pick(512, 1024, 2048), self.pick(2, 4, 8)
        rate = self.pick(256, 512, 600, 1000, 1024, 1024, 1536, 2048, 2048, 4096, 8192)
        durations = [s for s in (1, 1.5, 2, 3, 4, 5, 8, 16, 32) if s * rate <= 16384]
        return rate, self.pick(*durations, *durations[-2:])

    def background(self):
        return self.pick("none", "strain" if self.has_strain else "simulated")

    def skipping(self):
        """Drawn last, so that a seed's other keys do not depend on it."""
        if self.chance(0.35):
            search = self.sections["search"]
            search["below_threshold"] = "skip"
            search.setdefault("snr_threshold", self.pick(3, 4.5, 5, 6, 8))

    def rankings(self):
        """Some let the engine prune, and the formulas make it give every trigger."""
        self.sections["search"] |= {
            "snr_threshold": self.pick(0, 3, 4.5, 5, 5.5, 8),
            "cluster_s": self.pick(1, 1, round(self.log(0.01, 2 * self.duration_s), 3)),
        }
        self.sections["chi2.power"] = {"family": "traditional", "bins": 2}
        rankings = [
            {"statistic": "snr"},
            {"statistic": "newsnr", "of": "power"},
            {"statistic": "newsnr-sgveto"},
            {"statistic": "formula", "formula": "-snr"},
            {"statistic": "formula", "formula": "power.chi2"},
        ]
        for index in range(self.pick(1, 1, 2)):
            self.sections[f"ranking.r{index}"] = self.pick(*rankings)
        if not self.has_strain and self.sections["search"]["snr_threshold"] > 0:
            tail = {"kind": "noise", "sampling": "tail", "count": self.count()}
            self.sections["population.tail"] = tail

    def noise(self):
        for name in self.detectors:
            self.sections[f"detector.{name}"] = self.curve(name)
        asd = self.asd() if self.has_strain else None
        if not self.detectors and (not self.has_strain or self.chance(0.5)):
            self.sections["data"] |= self.curve("curve", asd)
        if self.has_strain:
            self.glitch_gps = self.strain(48, asd)
            self.sections["strain"] = {"file": "strain.h5"}

    def search(self):
        search = self.sections["search"] = {}
        if self.chance(0.4):
            half_s = self.duration_s / 2
            width_s = self.log(1.5 / self.rate, self.duration_s)
            start_s = self.pick(
                -width_s * self.random.random(),
                self.log(1e-3, 0.1) * self.pick(1, -1),
                self.random.uniform(-half_s, half_s),
                -half_s,
            )
            start_s = np.clip(start_s, -half_s, half_s - 3 / self.rate)
            search["window_s"] = f"{start_s} {min(start_s + width_s, half_s)}"
        if len(self.detectors) > 1 and self.chance(0.25):
            search |= {"sky": "grid", "sky_points": self.pick(1, 5, 12)}

    def population(self):
        kinds = [self.signals, self.gaussians, *3 * [self.sine_gaussians]]
        keys = self.pick(*kinds, *[self.real_glitches] * self.has_strain)()
        low, high = self.pick((3, 12), (3, 12), (8, 300), (1e3, 1e6), (1e-4, 1), (1e-13, 1e-6))
        keys["trigger_snr" if self.chance(0.5) else "snr"] = f"loguniform({low}, {high})"
        keys["background"] = self.background()
        if self.chance(0.06):
            keys = {"kind": "noise", "background": "strain" if self.has_strain else "simulated"}
        if keys["background"] == "simulated" and not self.detectors and self.chance(0.15):
            keys["noise_curve"] = self.pick(*CURVES)
        if "gaussian" in keys["kind"] and len(self.detectors) > 1:
            keys["coincidence"] = self.pick(0, 0.5, 1)
        if self.chance(0.03):
            keys["template"] = 0
        return keys | {"count": self.count()}

    def count(self):
        """At most as many trials as brute force can search quickly."""
        streams = 4 * self.sections["search"].get("sky_points", 1) if self.detectors else 1
        samples = (len(self.masses) + 4) * self.duration_s * self.rate * streams
        return int(np.clip(self.log(0.2, 1) * self.brute_force_samples / samples, 1, 70))

    def signals(self):
        mass1, mass2 = self.pick(*self.masses)
        keys = {"kind": "cbc", "mass1_msun": f"uniform({mass1}, {mass1 * self.log(1.001, 1.2)})"}
        keys |= {"mass2_msun": mass2, "spin1z": self.max_spin * self.random.uniform(-1, 0.5)}
        if self.chance(0.3):
            keys["approximant"] = "IMRPhenomD"
        if self.chance(0.05) and self.lal_models:
            keys["approximant"] = self.lal_models[-1]
        return keys

    def gaussians(self):
        sigma_hz = self.log(self.f_low / 8, self.rate)
        return {"kind": "gaussian", "sigma_hz": f"loguniform({sigma_hz}, {2 * sigma_hz})"}

    def sine_gaussians(self):
        high_hz = min(self.glitch_frequency_hz(), self.rate / 2)
        q = self.log(0.5, self.pick(30, 100, 100, 3000))
        # With trigger_snr, a glitch must have some power below the bank's end.
        beyond = 1 - (self.ends_hz.max() - 2 / self.duration_s) / high_hz
        if beyond > 0:
            q = min(q, 12 / beyond)
        f0_hz = f"uniform({high_hz / self.pick(1.001, 1.1, 2)}, {high_hz})"
        return {"kind": "sine-gaussian", "f0_hz": f0_hz, "q": f"uniform({q / 2}, {q})"}

    def real_glitches(self):
        times = " ".join(f"{gps:.3f}" for gps in np.clip(self.glitch_gps, START + 8, START + 40))
        return {"kind": "real-glitch", "strain": "strain.h5", "gps": times, "denoise": "false"}


class LongCampaign(Campaign):
    """Long segments and more templates, mostly in noise, where the fast engine splits them."""

    kind = "long campaign"
    min_templates = 16
    brute_force_samples = 1.2e7

    def grid(self):
        self.has_strain = False
        self.detectors *= self.chance(0.2)
        rate = self.pick(512, 1000, 1024, 1024, 1536, 2048, 2048, 4096)
        return rate, self.pick(*(s for s in (4, 8, 11, 16, 24, 45, 64, 128) if s * rate <= 65536))

    def background(self):
        return self.pick("none", *4 * ["simulated"])


class Search(Draws):
    def __init__(self, seed, folder, lal_models):
        super().__init__(seed, folder, "search", lal_models)
        rate = self.pick(256, 512, 1024, 1024, 2048)
        self.band(rate, 0.9375 * rate / 2)
        self.bank(self.pick(2, 8))
        asd = self.asd()
        self.strain(self.pick(24, 32, 45), asd)
        if self.chance(0.6):
            self.sections["data"] |= self.curve("curve", asd)
            self.sections["strain"] = {"periodic": self.chance(0.3)}
        cluster_s = round(self.log(0.05, 4), 3)
        self.sections["search"] = {
            "snr_threshold": self.pick(0, 3, 4.5, 6, 8),
            "cluster_s": cluster_s,
        }


@dataclass
class Comparison:
    """What the fast engine found, beside what the reference engine did."""

    trials: int = 0
    misses: list = field(default_factory=list)  # a line for each

    def add(self, found, expected):
        """Every column must have the same values, since both engines measure the same points."""
        for name, values in expected.items():
            ours = found[name]
            if ours.shape != values.shape:
                self.misses.append(f"{name} has {len(ours)} rows instead of {len(values)}")
                continue
            are_nan = values.dtype.kind == "f" and np.isnan(ours) & np.isnan(values)
            self.note(name, ours, values, (ours == values) | are_nan)
        return self

    def note(self, name, found, expected, agree):
        self.misses += [
            f"{name}[{i}] is {found.flat[i]}, but the reference engine gives {expected.flat[i]}"
            for i in np.flatnonzero(~agree)
        ]


def result_of(command, config, engine, *arguments):
    output = config.with_name(f"{engine}.h5")
    output.unlink(missing_ok=True)
    gwchi2(command, config, "--output", output, f"--search.engine={engine}", *arguments)
    return columns(output, "populations" if command == "run" else "triggers")


def compare_trials(found, expected, search=None):
    """Compares the columns of two campaigns' results. `search` has the keys of their [search]."""
    names = sorted({column.partition("/")[0] for column in expected})
    comparison = Comparison(sum(len(expected[f"{name}/snr"]) for name in names))
    if not search or search.get("sky") != "grid":
        return comparison.add(found, expected)

    # Points of a sky grid can tie to rounding, and there the engines may choose differently. So
    # this compares each trial's SNR, and the norm that it was given.
    for name in names:
        snr, norm = f"{name}/snr", f"{name}/injected/snr"
        # All that a window far from a noise-free transient holds of it is rounding. The audit
        # allows for that everywhere, but a search of the whole segment has no need of it.
        loudness = expected.get(f"{name}/injected/trigger_snr", expected[norm])
        for column, floor in (snr, 1e-6 * loudness * ("window_s" in search)), (norm, 0):
            agree = abs(found[column] - expected[column]) <= TIE * expected[column] + floor
            agree |= np.isnan(found[column]) & np.isnan(expected[column])  # skipped
            comparison.note(column, found[column], expected[column], agree)
    return comparison


def compare_campaign(seed, folder, lal_models=(), kind=Campaign):
    """`lal_models` are an aligned model for banks, and then any one for signals."""
    campaign = kind(seed, folder, lal_models)
    config = campaign.write()
    results = (result_of("run", config, engine) for engine in ENGINES)
    return compare_trials(*results, campaign.sections["search"])


def compare_search(seed, folder, lal_models=()):
    config = Search(seed, folder, lal_models).write()
    found, expected = (
        result_of("search", config, engine, "--strain", folder / "strain.h5") for engine in ENGINES
    )
    return Comparison(len(expected["snr"])).add(found, expected)
