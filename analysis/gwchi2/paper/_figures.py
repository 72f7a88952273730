"""The paper's Figures 2 to 5."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gwchi2 import _layout, _style
from gwchi2._table import Array
from gwchi2.paper._files import Folder, Maps
from gwchi2.paper._numbers import SNR_THRESHOLD

_SIGNAL_SNR = 10
_HEIGHT_IN = 2.5

# The paper's markers, in colours from Okabe and Ito's palette.
_KINDS = {
    "cbc": ("signals", "^", "#009E73"),
    "sine-gaussian": ("sine-Gaussians", "o", "#D55E00"),
    "gaussian": ("Gaussians", "*", "#555555"),
    "noise": ("noise", "D", "#0072B2"),
}
_STAR: _style.Style = {
    "marker": "*",
    "linestyle": "none",
    "markeredgecolor": "black",
    "markeredgewidth": 0.6,
}
_TEMPLATE = _STAR | {"color": "#D55E00", "markersize": 10}
_NEIGHBOUR = _STAR | {"color": "white", "markersize": 7}
_PROBE: _style.Style = _STAR | {"marker": "X", "color": "white", "markersize": 6}
_BANK = _style.GUIDE | {"color": "black"}


def ambiguity_functions(study: Maps) -> Figure:
    """Figure 2."""
    figure, axes = _layout.panels(["", ""], _HEIGHT_IN)
    for panel, name, symbol in zip(axes, ("in_phase", "quadrature"), ("0", r"\pi/2"), strict=True):
        shading = _plane(panel, study, study[f"ambiguity/{name}"], 1)
        panel.title.set_text(rf"$\mathcal{{H}}_{{{symbol}}}$ of {study.binary()}")
    _layout.drop_repeated_labels(axes)
    _layout.colour_bar(shading, axes, "scalar product", ticks=np.linspace(-1, 1, 5))
    _layout.legend(figure, ["probes", "templates"], [_PROBE, _BANK])
    return figure


def glitch_match(study: Maps) -> Figure:
    """Figure 3."""
    figure, (panel,) = _layout.panels(["Sine-Gaussian, Q = 5, f₀ = 60 Hz"], _HEIGHT_IN)
    match = study["ambiguity/glitch_match"]
    limit = float(np.round(np.abs(match).max(), 1))
    _layout.colour_bar(
        _plane(panel, study, np.clip(match, -limit, limit), limit),
        [panel],
        "scalar product at phase 0",
        ticks=np.linspace(-limit, limit, 5),
    )
    _layout.legend(figure, ["probes", "templates"], [_PROBE, _BANK])
    return figure


def _plane(panel: _style.Axes, study: Maps, values: Array, limit: float) -> Any:
    dtau0_s = study["ambiguity/dtau0_s"]
    levels = np.linspace(-limit, limit, 42) * (1 + 1e-5)  # the peak may round to above the limit
    shading = panel.contourf(
        dtau0_s, 1e3 * study["ambiguity/dt_s"], values.T, levels, cmap=_style.SHADES, zorder=-1
    )
    panel.set_rasterization_zorder(0)  # As vectors, the levels would have seams between them.
    spacing_s = 2 * study.number("mismatch/signal_dtau0_s")
    reach = int(dtau0_s[-1] / spacing_s)
    for step in range(-reach, reach + 1):
        panel.axvline(step * spacing_s, **_BANK)
    panel.plot(study["probes/dtau0_s"], 1e3 * study["probes/dt_s"], **_PROBE)
    panel.set(xlabel=r"$\Delta\tau_0$ (s)", ylabel=r"$\Delta t_c$ (ms)")
    panel.grid(False)
    return shading


def mismatch(study: Maps) -> Figure:
    """Figure 4."""
    titles = [f"Signals around {study.binary()}", "A signal with a match of 0.98"]
    figure, (left, right) = _layout.panels(titles, _HEIGHT_IN)
    figure.get_layout_engine().set(wspace=0.08)
    dof = study.number("chi2/ambiguity/dof")
    _layout.colour_bar(
        _mismatch_plane(left, study, dof), [left], f"χ² / dof at SNR {_SIGNAL_SNR}, no noise"
    )

    snr = study["mismatch/snr"]
    curve = {"color": "#0072B2", "marker": "o", "markersize": 3, "linewidth": 1.2}
    right.plot(snr, study["chi2/ambiguity/snr_chi2"] / dof, label="ambiguity χ²", **curve)
    right.plot(snr, 2 * 0.02 * snr**2 / dof, label="the bound 2εA²", **_style.GUIDE)
    right.set(xlabel="SNR A", ylabel=f"χ² / dof with {dof:.0f} dof, no noise")
    right.set(xlim=(0, snr[-1]), ylim=(0, None))
    right.legend(frameon=False, fontsize=_style.TYPE_PT)

    contour = {"color": "black", "linewidth": 1}
    _layout.legend(
        figure,
        ["trigger template", "its neighbours", "match 0.97", "match 0.95"],
        [_TEMPLATE, _NEIGHBOUR, contour, contour | {"linestyle": "--"}],
    )
    return figure


def _mismatch_plane(panel: _style.Axes, study: Maps, dof: float) -> Any:
    """Sheared along the ridge, since on plain axes the contours are too thin to see."""
    slope = study.number("mismatch/ridge_slope")

    def placed(group: str) -> tuple[Array, Array]:
        dtau3_s = study[f"{group}/tau3_s"] - study.number("tau3_s")
        dtau0_s = study[f"{group}/tau0_s"] - study.number("tau0_s")
        return 1e3 * (dtau0_s - slope * dtau3_s), 1e3 * dtau3_s

    x, y = placed("mismatch")
    reduced = _SIGNAL_SNR**2 * study["chi2/ambiguity/mismatch_chi2"] / dof
    shading = panel.contourf(x, y, reduced, 20, cmap="YlGnBu", zorder=-1)
    panel.set_rasterization_zorder(0)
    panel.contour(
        *(x, y, study["mismatch/match"], [0.95, 0.97]),
        colors="black",
        linewidths=1,
        linestyles=["--", "-"],
    )
    panel.plot(*placed("neighbours"), **_NEIGHBOUR)
    panel.plot(0, 0, **_TEMPLATE)
    panel.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    panel.set_xlabel(rf"$\Delta\tau_0 {-slope:+.3g}\,\Delta\tau_3$ (ms)")
    panel.set_ylabel(r"$\Delta\tau_3$ (ms)")
    panel.grid(False)
    return shading


def triggers(folder: Folder) -> Figure:
    """Figure 5."""
    figure, axes = _layout.panels(["BBH", "NSBH"], _HEIGHT_IN)
    styles = {
        kind: {"marker": marker, "color": colour, "markersize": 5.5 if marker == "*" else 3.5}
        | {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 0.7}
        for kind, (_, marker, colour) in _KINDS.items()
    }
    campaigns = [folder.triggers("bbh"), folder.triggers("nsbh")]
    snr = np.concatenate([each.snr for campaign in campaigns for each in campaign])
    reduced = np.concatenate([each.reduced for campaign in campaigns for each in campaign])

    for panel, campaign in zip(axes, campaigns, strict=True):
        for each in campaign:
            on_top = 3 if each.kind == "cbc" else 2
            panel.plot(each.snr, each.reduced, zorder=on_top, **styles[each.kind])
        panel.axhline(1, **_style.GUIDE)
        panel.axvline(SNR_THRESHOLD, **_style.GUIDE)
        panel.set(xlabel="SNR ρ", ylabel="ambiguity χ² / dof", xlim=(0, 1.04 * snr.max()))
        _style.log_axis(panel, "y", reduced.min() / 1.3, reduced.max() * 1.3)
    _layout.legend(figure, [label for label, _, _ in _KINDS.values()], list(styles.values()))
    return figure
