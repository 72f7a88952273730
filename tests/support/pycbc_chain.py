"""Runs PyCBC's own search, program by program, in one folder."""

import h5py

from harness import columns, in_pycbc

# The tests of PyCBC's searches of O3.
BINS = "0.72*get_freq('fSEOBNRv4Peak',params.mass1,params.mass2,params.spin1z,params.spin2z)**0.7"
TILES = "mtotal>30:" + ",".join(f"20-{offset_hz}" for offset_hz in range(15, 121, 15))
PAD_S = 2


def as_store(gwosc_file, path):
    """Copies strain to the layout of --hdf-store. Returns its detector, start and end."""
    with h5py.File(gwosc_file) as source, h5py.File(path, "w") as store:
        strain = source["strain/Strain"]
        detector = source["meta/Detector"][()].decode()
        start = int(strain.attrs["Xstart"])
        end = start + round(strain.size * strain.attrs["Xspacing"])
        channel = store.create_group(f"{detector}:STRAIN")
        channel["0"], channel["segments/start"], channel["segments/end"] = strain[:], [start], [end]
    return detector, start, end


def hashed(folder, bank):
    """A copy of the bank with the template_hash that mergetrigs needs."""
    in_pycbc(folder, "pycbc_coinc_bank2hdf", "--bank-file", bank, "--output-file", "bank.hdf")
    return folder / "bank.hdf"


def inspiral(folder, gwosc_file, bank, *more, output=None, threshold=4, rate_hz=1024):
    """Filters a short file of strain from 20 Hz, with a PSD estimated as gwchi2 does by default."""
    detector, start, end = as_store(gwosc_file, folder / "store.hdf")
    start, end = start + PAD_S, end - PAD_S
    output = folder / (output or f"{detector}-INSPIRAL.hdf")
    options = f"""
        --hdf-store store.hdf --channel-name {detector}:STRAIN --pad-data {PAD_S}
        --gps-start-time {start} --gps-end-time {end} --sample-rate {rate_hz} --strain-high-pass 15
        --segment-length 16 --segment-start-pad 4 --segment-end-pad 3
        --psd-estimation median --psd-segment-length 4 --psd-segment-stride 2
        --psd-num-segments {(end - start) // 2 - 1} --psd-inverse-length 4
        --invpsd-trunc-method hann --low-frequency-cutoff 20 --approximant IMRPhenomD
        --snr-threshold {threshold} --cluster-window 1 --cluster-function symmetric
        --chisq-bins {BINS} --sgchisq-snr-threshold 6 --sgchisq-locations {TILES}
        --fft-backends fftw --fftw-measure-level 0 --processing-scheme cpu:1"""
    in_pycbc(
        folder, "pycbc_inspiral", *options.split(), "--bank-file", bank, "--output", output, *more
    )
    return output


def mergetrigs(folder, trigger_files, bank, output):
    """One detector's files, sorted by template."""
    in_pycbc(
        folder,
        *("pycbc_coinc_mergetrigs", "--trigger-files", *trigger_files),
        *("--bank-file", bank, "--output-file", output),
    )
    return folder / output


def findtrigs(folder, merged_files, bank, output, ranking="newsnr_sgveto"):
    """H1's and L1's coincidences in every time slide, ranked by their quadrature sum."""
    in_pycbc(
        folder,
        *("pycbc_coinc_findtrigs", "--trigger-files", *merged_files, "--template-bank", bank),
        *("--pivot-ifo", "H1", "--fixed-ifo", "L1"),
        *("--coinc-threshold", 0.002, "--timeslide-interval", 0.1),
        *("--ranking-statistic", "quadsum", "--sngl-ranking", ranking, "--output-file", output),
    )
    return folder / output


def statmap(folder, coincidence_file, output):
    """The columns of PyCBC's candidates."""
    in_pycbc(
        folder,
        *("pycbc_coinc_statmap", "--coinc-files", coincidence_file),
        *("--ifos", "H1", "L1", "--output-file", output),
    )
    return columns(folder / output, "foreground")
