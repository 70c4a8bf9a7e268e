"""The paper's claims."""

import numpy as np
import pytest
from studies import study, timed

from spptw.report.statistics import verdict


def test_the_verdict_follows_the_numbers():
    def run(*values):
        names = ("seconds", "nb_lab", "nb_lab_dom", "labels_tested", "comparisons")
        return [dict(zip(names, values, strict=True)) | timed(*[values[0]] * 3)]

    claims = verdict.claims(
        study(lc=run(1, 100, 1000, 100, 1000), blocs=run(0.1, 20, 10, 100, 1250))
    )
    assert [(c.as_published.sentence, c.like_for_like.sentence) for c in claims] == [
        ("Holds: 80.0% fewer labels", "Does not hold: the same labels"),
        ("Does not hold: 99.0% fewer comparisons", "Does not hold: 25.0% more comparisons"),
        ("Holds: 90.0% less time (95% interval of the saving: 90.0% to 90.0%)",) * 2,
    ]
    assert "two of its three claims hold. Counted like for like, one of" in verdict.summary(claims)
    assert "3 cannot be judged" in verdict.summary(verdict.claims(study(lc=[1], blocs=[None])))
    close = verdict.claims(study(lc=[timed(1, 1, 1)], blocs=[timed(0.09, 0.11, 0.13)]))[2]
    assert close.as_published.sentence.startswith("Cannot be judged: 89.1% less time (95% interval")


def test_the_published_table_has_the_papers_means():
    means = [
        np.mean([verdict.published_reduction(g, m) for g in verdict.PUBLISHED])
        for m in verdict.METRICS
    ]
    assert means == pytest.approx([0.89, 0.83, 0.995], abs=0.005)
