"""Ratios, intervals and profiles."""

import pytest
from studies import cells, study, timed

from spptw.report import summary
from spptw.report.statistics import ratios as statistics
from spptw.report.tables.catalogue import tables


def test_interval_and_test():
    runs = {"lc": [{"nb_lab": 1}] * 8, "blocs": [{"nb_lab": n} for n in range(2, 10)]}
    ratio = statistics.against_baseline(study(**runs), "nb_lab")["blocs"]
    assert ratio.p == pytest.approx(2 / 2**8)  # all eight differences have one sign
    # exp(1.600 +- 2.365 * 0.516 / sqrt(8))
    assert (ratio.low, ratio.mean, ratio.high) == pytest.approx((3.219, 4.954, 7.625), rel=0.002)
    assert ratio.finding == "more"


def test_one_instance_has_an_interval_from_its_sets():
    found = study(lc=[timed(1, 2, 4)], blocs=[timed(1, 2.2, 4.84)])
    ratio = statistics.against_baseline(found, "seconds")["blocs"]
    half = 1.1 ** (4.303 / 3**0.5)  # the ratios are 1, 1.1 and 1.21
    assert (ratio.low, ratio.mean, ratio.high) == pytest.approx(
        (1.1 / half, 1.1, 1.1 * half), rel=1e-3
    )
    assert cells(tables(found)["time_by_family"])[1][-1] == "none seen"
    assert summary.headlines(found)[1].endswith("no difference was seen.")


def test_times_taken_apart_allow_for_drift():
    ratio = statistics.against_baseline(study(lc=[0.01] * 30, blocs=[0.012] * 30), "seconds")[
        "blocs"
    ]
    assert ratio.finding == "no difference seen"


def test_zero_counts_are_shifted():
    runs = {"lc": [{"nb_lab": 3}, {"nb_lab": 15}], "blocs": [{"nb_lab": 0}, {"nb_lab": 3}]}
    ratio = statistics.against_baseline(study(**runs), "nb_lab")["blocs"]
    assert (ratio.mean, ratio.shifted) == (pytest.approx(0.25), True)


def test_profiles_count_unsolved_and_wrong_runs():
    found = study(lc=[1, 6, None, 2], fast=[3, 2, None, {"status": "wrong", "seconds": 1}])
    assert {k: v.tolist() for k, v in statistics.profile(found).items()} == {
        "lc": [1, 1, 3],
        "fast": [1, 3],
    }
    assert found.count() == 4


@pytest.mark.parametrize(("slow_seed", "finding"), [(3.2, "no difference seen"), (0.21, "less")])
def test_being_quicker_must_survive_the_spread_of_seeds(slow_seed, finding):
    """On every instance alike, two seeds take a fifth of the baseline's time."""

    def runs(*by_seed):
        return [
            timed(*[seconds * (at + 1)] * 3) | {"instance": str(at), "seed": seed}
            for at in range(8)
            for seed, seconds in enumerate(by_seed)
        ]

    found = study(lc=runs(1, 1, 1), mine=runs(0.2, 0.2, slow_seed))
    ratio = statistics.against_baseline(found, "seconds")["mine"]
    assert ratio.mean < 0.51
    assert ratio.finding == finding
