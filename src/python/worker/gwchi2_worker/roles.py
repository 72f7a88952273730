"""What a function can be for. Each role makes its subject from a request, and checks its result."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from gwchi2_worker.function import Function
from gwchi2_worker.series import numbers_of, require_finite, spectrum_of
from gwchi2_worker.subjects import Array, Band, Signal, Template, Trial, Triggers
from gwchi2_worker.wire import Fault, Wire, numbers_in, text_of

Request = Mapping[str, bytes]


class Role:
    subject = ""  # what the function's first parameter is
    gifts: tuple[str, ...] = ()  # attributes of that, which it may also take as parameters

    def __init__(self, function: Function, wire: Wire) -> None:
        self.function = function
        # One for each detector, or for each PSD of a search.
        self._band = functools.lru_cache(maxsize=8)(functools.partial(Band, wire))
        self._is_checked = False  # whether it has been seen to repeat a result

    def reply_to(self, request: Request) -> dict[str, bytes]:
        raise NotImplementedError


class Injection(Role):
    """Replies with spectra on the band."""

    gifts = ("rng",)

    def reply_to(self, request: Request) -> dict[str, bytes]:
        band = self._band(request["band"])
        spectra = self._spectra(request, band)
        if not spectra.any():
            raise Fault(
                f"returned no power from {band.frequency_hz[0]:g} to {band.frequency_hz[-1]:g} Hz. "
                "Keep its priors to what lies in that band."
            )
        # Only chance, or a memory of earlier calls, makes a difference of a millionth.
        if not self._is_checked:
            again = self._spectra(request, band)
            if abs(spectra - again).max() > 1e-6 * abs(spectra).max():
                raise Fault(
                    "gave two different results for one trial, so none could be repeated. Draw "
                    "random numbers only from its rng, and keep nothing between calls."
                )
            self._is_checked = True
        return {"values": spectra.tobytes()}

    def _spectra(self, request: Request, band: Band) -> Array:
        raise NotImplementedError


class Probes(Role):
    """Replies with the unit probes, each from its first sample that is not zero to its last."""

    subject = "template"
    gifts = "bank", "rng"
    _MAX_COUNT = 2000
    _MAX_SAMPLES = 2**27
    _NEGLIGIBLE = 1e-12  # of a probe's greatest value; far below the rounding of single precision

    def reply_to(self, request: Request) -> dict[str, bytes]:
        ranges, pieces = [], []
        for probe in self._probes(request):
            sizes = abs(probe)
            is_kept = sizes > self._NEGLIGIBLE * sizes.max()
            if is_kept.any():
                begin, end = is_kept.argmax(), len(probe) - is_kept[::-1].argmax()
                piece = np.where(is_kept, probe, 0)[begin:end] / sizes.max()
                ranges.append((begin, end))
                pieces.append((piece / np.linalg.norm(piece)).astype(np.complex64).tobytes())
        return {"ranges": np.array(ranges, np.uint64).tobytes(), "samples": b"".join(pieces)}

    def _probes(self, request: Request) -> Array:
        band = self._band(request["band"])
        template = Template(band, request)
        template._seed_global_generators()
        wanted = f"one or more vectors of {band.size} values, one for each frequency_hz"
        probes = numbers_of(self.function(template, {}), wanted)
        if probes.size == 0:
            raise Fault(f"returned no probe. Return {wanted}, or zeros to leave a template alone.")
        if probes.ndim not in (1, 2) or probes.shape[-1] != band.size:
            raise Fault(f"returned the shape {probes.shape}. Return {wanted}.")
        probes = probes.reshape(-1, band.size)
        limit = min(self._MAX_COUNT, self._MAX_SAMPLES // band.size)
        if len(probes) > limit:
            raise Fault(f"returned {len(probes)} probes, and the limit is {limit}. Return fewer.")
        for number, probe in enumerate(probes):
            require_finite(probe, band.frequency_hz, "Hz", f" in probe {number}")
        return probes.astype(complex, copy=False)


class Glitch(Injection):
    """Its one spectrum may have any scale."""

    subject = "trial"

    def _spectra(self, request: Request, band: Band) -> Array:
        trial = Trial(band, {}, int(request["seed"]))
        trial._seed_global_generators()
        return spectrum_of(self.function(trial, numbers_in(request["drawn"])), band)


class Waveform(Injection):
    """Its spectra are those of h+ and hx."""

    subject = "signal"

    def _spectra(self, request: Request, band: Band) -> Array:
        numbers = numbers_in(request["numbers"])
        signal = Signal(band, numbers, int(request["seed"]))
        signal._seed_global_generators()
        pair = self.function(signal, numbers_in(request["drawn"]))
        is_sequence = isinstance(pair, (tuple, list)) or getattr(pair, "ndim", 0) == 2
        if not is_sequence or len(pair) != 2:
            raise Fault("did not return two series. Return h+ and hx at 1 Mpc.")
        # The orbit's phase does not matter to a model of the dominant mode.
        unread = sorted(signal._unread - {"coa_phase_rad"})
        if unread:
            raise Fault(
                f"never read {unread[0]}, which is {numbers[unread[0]]:.4g}. Use it, or keep the "
                "population's prior for it at 0."
            )
        # Models in time start below the band. What lies within it was checked to fit the segment.
        return np.array([spectrum_of(each, band, may_outlast_segment=True) for each in pair])


class Ranking(Role):
    """Replies with a value for each trigger."""

    subject = "table of triggers"
    _has_ranked_several = False

    def reply_to(self, request: Request) -> dict[str, bytes]:
        names = text_of(request["columns"]).split()
        rows = np.frombuffer(request["rows"]).reshape(-1, len(names))
        values = self._of_rows(names, rows)
        is_first_batch = len(rows) > 1 and not self._has_ranked_several
        if is_first_batch or not self._is_checked:
            for row in {0, len(rows) - 1}:
                self._require_same_alone(names, rows[row], values[row])
            self._is_checked = True
            self._has_ranked_several |= is_first_batch
        return {"values": values.tobytes()}

    def _require_same_alone(self, names: list[str], row: Array, among_others: float) -> None:
        """A matrix product in single precision may round differently for one row."""
        (alone,) = self._of_rows(names, row[None])
        if not np.isclose(alone, among_others, rtol=1e-4, atol=1e-4):
            raise Fault(
                f"gave one trigger {among_others:.6g}, and then {alone:.6g} when it came alone. A "
                "value must depend on its own trigger, and not on others, on chance or on earlier "
                "calls."
            )

    def _of_rows(self, names: list[str], rows: Array) -> Array:
        columns: dict[str, Any] = dict(zip(names, rows.T.copy()))
        columns["template"] = columns["template"].astype(int)
        wanted = f"{len(rows)} real values, one for each trigger"
        values = numbers_of(self.function(Triggers(columns), {}), wanted)
        if np.iscomplexobj(values):
            raise Fault(f"returned complex values. Return {wanted}.")
        if values.shape != (len(rows),):
            raise Fault(f"returned the shape {values.shape}. Return {wanted}.")
        values = values.astype(float)
        can_be_ranked = values < np.inf
        if not can_be_ranked.all():
            first = can_be_ranked.argmin()
            about = ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, rows[first]))
            raise Fault(
                f"returned {values[first]} for a trigger with {about}. Guard its roots, logarithms "
                "and divisions. Return -inf to veto a trigger."
            )
        return values


ROLES: dict[str, type[Role]] = {
    "probes": Probes,
    "glitch": Glitch,
    "waveform": Waveform,
    "ranking": Ranking,
}
