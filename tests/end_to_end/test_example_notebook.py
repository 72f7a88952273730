"""The example notebook, in a real Jupyter kernel."""

import json
import re
import sys

import pytest

import gwchi2
from harness import PROGRAM, ROOT

NOTEBOOK = ROOT / "docs/examples/idea.ipynb"


def printed_by(cell):
    return "".join(each.get("text", "") for each in cell.outputs)


def test_it_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in json.loads(NOTEBOOK.read_text())["cells"])


def test_it_runs_and_finds_what_it_says(tmp_path, monkeypatch):
    nbclient, nbformat, *_ = map(
        pytest.importorskip, ["nbclient", "nbformat", "ipykernel", "pandas"]
    )
    # A kernel of this very Python, whatever others the user has installed.
    kernel = tmp_path / "kernels/ours/kernel.json"
    kernel.parent.mkdir(parents=True)
    start = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": start, "display_name": "ours", "language": "python"}))
    for name in "JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "analysis"))
    monkeypatch.setenv("GWCHI2_PROGRAM", str(PROGRAM))
    monkeypatch.chdir(tmp_path)

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    # The same function from a later cell, and the same call, find the campaign finished.
    definition, _, call, summary, quieter = (
        cell for cell in notebook.cells if cell.cell_type == "code"
    )
    again = nbformat.v4.new_code_cell(f"{definition.source}\n{call.source}.close()")
    notebook.cells.append(again)
    nbclient.execute(notebook, kernel_name="ours", timeout=600)

    assert "already finished" in printed_by(again)
    bar, answer = (each.data["text/html"] for each in call.outputs if "data" in each)
    assert re.match(r'<progress value="(\d+)" max="\1">', bar)
    assert "The limit for any ranking is" in answer
    assert [each.text for each in call.outputs if each.get("name") == "stderr"] == []

    with gwchi2.open_result("idea.h5") as result:
        source = definition.source[definition.source.index("def pulses") :]
        assert source in result.functions["chi2.pulses.function"]
        weekly = result.sensitivity().where(false_alarms_per_year=52.18)
        blocked = result.efficiencies().where(population="blips", cut="equal_loss")
    (pulses,), (both,), (limit,) = (weekly.where(ranking=r) for r in ("pulses", "both", "limit"))
    assert pulses["ratio_high"] < 1 < both["ratio"] < limit["ratio_low"]
    # The figures in its text. Another instruction set may place another bank.
    assert pulses["ratio"] == pytest.approx(0.66, abs=0.12)
    assert both["ratio"] == pytest.approx(1.08, abs=0.07)
    assert limit["ratio"] == pytest.approx(1.29, abs=0.08)
    assert blocked.where(test="pulses")["ratio"] > blocked.where(test="traditional")["ratio"]
    assert f"both   finds {both['ratio']:.3f} [" in printed_by(summary)
    assert "ratio_low" in quieter.outputs[0].data["text/html"]
