"""What a journal asks of a figure's PDF."""

import re


def assert_fit_for_print(path):
    """Physical Review's widths and page, and embedded TrueType fonts alone."""
    pdf = path.read_bytes()
    assert b"/Type3" not in pdf, path
    assert pdf.count(b"/FontFile2") == pdf.count(b"/Type /FontDescriptor") > 0, path
    boxes = re.findall(rb"/MediaBox\s+\[\s*0\s+0\s+([\d.]+)\s+([\d.]+)\s*]", pdf)
    assert boxes, path
    for width_pt, height_pt in boxes:
        assert round(float(width_pt) / 72, 2) in (3.4, 7), path
        assert round(float(height_pt) / 72, 2) <= 9, path
