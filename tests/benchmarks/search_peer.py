"""The whole process of gwchi2 search, and that of pycbc_inspiral, on the same strain and bank."""

import os
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from benchmarks import table_inputs as inputs
from benchmarks.common import cpu_s_of
from benchmarks.peer import WITH_WISDOM, in_pycbc, wisdom
from harness import gwchi2, write_bank
from support.pycbc_chain import as_store


@dataclass(frozen=True)
class Inspiral:
    """A way to run pycbc_inspiral. The start's pad holds a template and the whitening."""

    segment_s: int
    start_pad_s: int
    end_pad_s: int
    has_wisdom: bool


# The segments of PyCBC's search of O1, and its default of no FFTW planning.
USUAL = Inspiral(256, 112, 16, has_wisdom=False)
# The length at which it is fastest on this bank, with the least pads and a patient plan.
TUNED = Inspiral(128, 19, 3, has_wisdom=True)
# Its cost is linear in the templates, so two parts of the bank give that of the whole.
FEW, MANY = 5, 375
# Near the threshold, either program may have a trigger that the other just misses.
CLEAR_SNR = 5.7


class SearchPair:
    """The inputs of both programs, in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.config = inputs.search_config(folder / "search.ini")
        self.strain = inputs.search_strain(folder / "strain.h5")
        as_store(self.strain, folder / "store.hdf")
        bank = inputs.read_bank(inputs.search_bank())
        self.templates = len(bank["mass1"])
        self.timed = np.random.default_rng(1).permutation(self.templates)[:MANY]
        for size in FEW, MANY:
            rows = self.timed[:size]
            part = {name: values[rows] for name, values in bank.items()}
            write_bank(folder / f"{size}.hdf", template_hash=rows, **part)

    def own_cpu_s(self, simd: str) -> float:
        outputs = "--output", self.folder / "own.h5", "--pycbc-output", self.folder / "own.hdf"
        arguments = self.config, "--strain", self.strain, *outputs, "--force"
        return cpu_s_of(lambda: gwchi2("search", *arguments, env={"GWCHI2_SIMD": simd}))

    def peer_cpu_s(self, way: Inspiral) -> float:
        few_s, many_s = self.inspiral_cpu_s(way, FEW), self.inspiral_cpu_s(way, MANY)
        return few_s + (many_s - few_s) * (self.templates - FEW) / (MANY - FEW)

    def inspiral_cpu_s(self, way: Inspiral, size: int) -> float:
        """With SPAtmplt, which is PyCBC's fast TaylorF2, and one PSD for all the strain."""
        start, length_s = inputs.SEARCH_START_GPS, inputs.SEARCHED_S
        options = f"""
            --channel-name H1:STRAIN --gps-start-time {start} --gps-end-time {start + length_s}
            --pad-data {inputs.PAD_S} --sample-rate 2048 --strain-high-pass 15
            --segment-length {way.segment_s} --segment-start-pad {way.start_pad_s}
            --segment-end-pad {way.end_pad_s} --psd-estimation median --psd-segment-length 4
            --psd-segment-stride 2 --psd-num-segments {length_s // 2 - 1} --psd-inverse-length 4
            --invpsd-trunc-method hann --low-frequency-cutoff 30 --approximant SPAtmplt --order -1
            --snr-threshold 5.5 --cluster-window 1 --cluster-function symmetric --chisq-bins 16
            --fft-backends fftw --fftw-measure-level 0 --processing-scheme cpu:1"""
        command = (
            Path(os.environ["PYCBC_PYTHON"]).with_name("pycbc_inspiral"),
            *options.split(),
            f"--hdf-store={self.folder / 'store.hdf'}",
            f"--bank-file={self.folder / f'{size}.hdf'}",
            f"--output={self.folder / 'H1-PEER.hdf'}",
        )
        if way.has_wisdom:
            command = WITH_WISDOM, wisdom(self.folder, way.segment_s * 2048), *command
        return cpu_s_of(lambda: in_pycbc(*command))

    def triggers(self, name: str) -> dict[str, np.ndarray]:
        """Those in the templates and the times that both programs searched."""
        with h5py.File(self.folder / name) as file:
            names = "end_time", "template_hash", "snr", "chisq"
            found = {column: file["H1"][column][:] for column in names}
        after_s = found["end_time"] - inputs.SEARCH_START_GPS
        shared = (after_s > TUNED.start_pad_s) & (after_s < inputs.SEARCHED_S - TUNED.end_pad_s)
        shared &= np.isin(found["template_hash"], self.timed)
        return {column: values[shared] for column, values in found.items()}

    def agreement(self) -> str:
        """Of the last runs, with TUNED. Triggers match if they are in one template, within 2 ms."""
        own, peer = self.triggers("own.hdf"), self.triggers("H1-PEER.hdf")
        same = own["template_hash"][:, None] == peer["template_hash"]
        same &= np.abs(own["end_time"][:, None] - peer["end_time"]) < 0.002
        ours, theirs = np.nonzero(same)
        snr, chisq = (np.abs(own[key][ours] / peer[key][theirs] - 1) for key in ("snr", "chisq"))
        own_clear = same.any(axis=1)[own["snr"] > CLEAR_SNR]
        peer_clear = same.any(axis=0)[peer["snr"] > CLEAR_SNR]
        return (
            f"In the {MANY} templates that `pycbc_inspiral` filtered, it has {len(peer['snr'])} "
            f"triggers and gwchi2 has {len(own['snr'])}, of which {len(ours)} are the same. Above "
            f"SNR {CLEAR_SNR}, gwchi2 has {peer_clear.sum()} of its {len(peer_clear)}, and it has "
            f"{own_clear.sum()} of gwchi2's {len(own_clear)}. Their SNRs differ by "
            f"{np.median(snr):.1%} in the median and {snr.max():.1%} at most, and their χ² by "
            f"{np.median(chisq):.1%} in the median."
        )
