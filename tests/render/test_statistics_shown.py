"""The one table of how statistics are shown."""

import pytest

from reportgen.render.tables import summaries_text
from reportgen.render.wording import decimals_apart, statistic
from reportgen.stats.summary import STATISTICS, Summary

ROW = Summary(1200, -0.001, -0.126, 0.5, 0.516, 0.4, 0.98765)


def test_the_table_has_the_statistics_in_the_order_of_their_values():
    assert tuple(STATISTICS) == Summary._fields


def test_pages_and_the_terminal_round_alike():
    in_pages = [statistic(ROW, name) for name in STATISTICS]
    assert in_pages == ["1,200", "0.00", "−0.13", "0.50", "0.52", "0.40", "0.988", "–"]
    assert summaries_text({"all": ROW}).splitlines() == [
        "cond          Nb  Median    Mean     STD     RMS     IQR      R2    RSTD",
        "all         1200    0.00   -0.13    0.50    0.52    0.40   0.988     NaN",
    ]


@pytest.mark.parametrize(
    ("first", "second", "decimals"),
    [(0.2, 0.3, 2), (0.116, 0.123, 3), (0.1201, 0.1204, 4), (-0.001, 0.001, 3), (0.3, 0.3, 2), (0.3, float("nan"), 2)],
)
def test_two_numbers_get_enough_decimals_to_tell_them_apart(first, second, decimals):
    assert decimals_apart(first, second) == decimals
