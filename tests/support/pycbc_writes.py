"""Writes files with PyCBC, gwpy and LAL themselves, into the working folder.

It runs in PyCBC's environment. The strain is H1.npy and L1.npy there, at 1024 Hz from GPS START.
"""

import sys

import lal
import lalsimulation
import numpy as np
import pycbc.psd
from gwpy import frequencyseries, segments, timeseries
from igwn_ligolw import utils
from pycbc import DYN_RANGE_FAC
from pycbc.frame import write_frame
from pycbc.inject import InjectionSet
from pycbc.io import FieldArray
from pycbc.io.ligolw import make_psd_xmldoc
from pycbc.types import TimeSeries

START = int(sys.argv[1])
strain = {
    name: TimeSeries(np.load(f"{name}.npy"), delta_t=1 / 1024, epoch=START) for name in ("H1", "L1")
}


def write_strain():
    strain["H1"].save("root.hdf")
    strain["H1"].save("group.hdf", group="H1/strain")
    strain["H1"].save("strain.npy")
    for name, series in strain.items():
        for first, end in ((0, 25), (25, 64)):
            piece = series.time_slice(START + first, START + end)
            piece.save("challenge.hdf", group=f"{name}/{START + first}")
    in_gwpy = timeseries.TimeSeries.from_pycbc(strain["H1"])
    in_gwpy.name = "H1:STRAIN"
    in_gwpy.write("gwpy.h5", path="a/b")

    # Second 30 fails CBC_CAT1, and second 50 holds an injection.
    masks = {
        "H1:GWOSC-4KHZ_R1_DQMASK": np.where(np.arange(64) == 30, 125, 127),
        "H1:GWOSC-4KHZ_R1_INJMASK": np.where(np.arange(64) == 50, 22, 23),
    }
    series = [TimeSeries(np.int32(mask), delta_t=1, epoch=START) for mask in masks.values()]
    write_frame("flags.gwf", ["H1:GWOSC-4KHZ_R1_STRAIN", *masks], [strain["H1"], *series])
    in_gwpy.write("flags.h5")
    for (name, mask), bits in zip(
        masks.items(), (["DATA", "CBC_CAT1"], ["NO_CBC_HW_INJ"]), strict=True
    ):
        vector = timeseries.StateVector(mask, t0=START, dt=1, bits=bits, name=name[:-4])
        vector.write("flags.h5", append=True)
    segments.SegmentList([segments.Segment(START + 30, START + 31)]).write("veto.txt")
    halves = [(START, START + 64), (START + 65, START + 129)]
    segments.DataQualityFlag("H1:data:1", known=halves, active=halves).write(
        "segments.xml", format="ligolw"
    )


def write_curves():
    psd = pycbc.psd.aLIGOZeroDetHighPower(4097, 0.25, 10)
    psd.save("psd.txt")
    psd.save("psd.hdf")
    psd.save("psd.xml.gz", ifo="H1")
    (psd * DYN_RANGE_FAC**2).save("scaled.hdf")
    np.savetxt("psd.txt.gz", np.loadtxt("psd.txt"))
    both = {"L1": (psd * 4).lal(), "H1": psd.lal()}
    for series in both.values():
        series.name = "psd"
    utils.write_filename(make_psd_xmldoc(both), "gracedb.xml.gz")
    in_gwpy = frequencyseries.FrequencySeries(psd.numpy()[20:], f0=5, df=0.25, name="H1:STRAIN")
    in_gwpy.write("gwpy_psd.h5")


def write_injections():
    rows = dict(np.load("injections.npz"))
    fixed = {"approximant": "IMRPhenomD", "f_lower": 20.0}
    InjectionSet.write("injections.hdf", FieldArray.from_kwargs(**rows), static_args=fixed)
    first = {name: values[0] for name, values in rows.items()}
    InjectionSet.write("fixed.hdf", FieldArray(1, dtype=[("x", float)]), [], fixed | first)

    units = {"mass1": lal.MSUN_SI, "mass2": lal.MSUN_SI, "distance": 1e6 * lal.PC_SI}
    rows["t_co_gps_add"], rows["t_co_gps"] = np.modf(rows.pop("tc"))
    sequence = lal.CreateDictSequence(2)
    for row in range(2):
        values = lal.CreateDict()
        for name, column in rows.items():
            lal.DictInsertREAL8Value(values, name, column[row] * units.get(name, 1))
        lal.DictInsertStringValue(values, "approximant", "IMRPhenomD")
        lal.DictSequenceSet(sequence, values, row)
    lalsimulation.SimInspiralInjectionSequenceToH5File(sequence, "lvk.h5")


write_strain()
write_curves()
write_injections()
