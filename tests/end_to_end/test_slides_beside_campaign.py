"""In synthesised strain with glitches, candidates, time slides and a campaign all agree."""

import numpy as np
from scipy import stats

from support.slides_and_campaign import compared


def test_candidates_follow_the_slides_and_the_slides_the_campaign(tmp_path):
    rows = list(compared(tmp_path, 8, 2048, 4000, "--strain.psd_variation=false"))
    assert rows[0].candidates > 10
    for row in rows:
        # Each limit is passed by chance once in a thousand.
        low, high = stats.poisson.interval(0.999, row.expected)
        assert low <= row.candidates <= high, row
        deviations = [np.log(high / low) / 4 for _, low, high in (row.slides, row.campaign)]
        assert abs(np.log(row.slides[0] / row.campaign[0])) < 3.3 * np.hypot(*deviations), row
    assert rows[0].slides[2] / rows[0].slides[1] < 1.5, "the test would miss a wrong rate"
