"""Tell which in situ records are copies of one measurement, and which copy counts.

Records are copies if they have the same time, position and platform, or if they are the same cycle of the same float.
Of two copies, delayed mode wins, then the one that names its platform, then the one whose file was given to a later
run, then the one that is good. A record's `cause` says why it was rejected, and is empty if it is good.
"""

import numpy as np
import pandas as pd

SAME_TIME_DAYS = 0.01 / 86_400
"""A hundredth of a second."""
SAME_PLACE_DEGREES = 2e-4
"""About 20 m: enough for float32, and for positions that were rounded to four decimals."""


def coincidence_ids(records: pd.DataFrame) -> np.ndarray:
    """Number the records so that those which coincide in time and position share a number."""
    lon = records["lon"].to_numpy()
    lon = np.where(lon > 180 - SAME_PLACE_DEGREES, lon - 360, lon)  # 180° E is 180° W
    coincidences = np.zeros(len(records), int)
    coincidences = _split_at_gaps(coincidences, records["time"].to_numpy(), SAME_TIME_DAYS)
    coincidences = _split_at_gaps(coincidences, records["lat"].to_numpy(), SAME_PLACE_DEGREES)
    return _split_at_gaps(coincidences, lon, SAME_PLACE_DEGREES)


def measurement_ids(records: pd.DataFrame, coincidences: np.ndarray) -> np.ndarray:
    """Number the records so that copies of one measurement share a number.

    Records come best first, and `coincidences` are their `coincidence_ids`.
    """
    coincidences = coincidences.copy()
    coincides = np.bincount(coincidences)[coincidences] > 1
    sharing = records.loc[coincides, ["platform", "source", "run", "sss_insitu"]]
    sharing = sharing.assign(coincidence=coincidences[coincides])

    # A record that names no platform may be a copy of any, so it takes that of the best coinciding record.
    platform = sharing["platform"].where(sharing["platform"] != "")
    best_platform = platform.groupby(sharing["coincidence"]).transform("first")
    sharing["platform"] = platform.fillna(best_platform).fillna("")

    # Within one reading of one file, different salinities are different measurements.
    salinities = sharing.groupby(["coincidence", "platform", "source", "run"])["sss_insitu"]
    sharing["salinity_rank"] = salinities.rank(method="dense").fillna(1)

    measurements = sharing.groupby(["coincidence", "platform", "salinity_rank"]).ngroup()
    first_unused_id = len(coincidences)
    coincidences[coincides] = first_unused_id + measurements
    return coincidences


def best_first(records: pd.DataFrame, given_in: np.ndarray, file_order: np.ndarray) -> np.ndarray:
    """Give the order of rows in which the first of several copies is the one that counts.

    `given_in` is the last run that was given each record, and `file_order` its file's number among that run's files.
    """
    faults_gravest_first = [
        records["delayed_mode"] != 1,
        records["platform"] == "",
        -given_in,
        records["cause"] != "",
        file_order,
    ]
    return np.lexsort(faults_gravest_first[::-1])  # np.lexsort sorts by its last key first


def repeats_cycle(profiles: pd.DataFrame) -> pd.Series:
    """Mark the profiles whose float and cycle are those of an earlier row. They come best first."""
    return profiles.duplicated(["platform", "cycle"])


def _split_at_gaps(groups: np.ndarray, values: np.ndarray, widest_gap: float) -> np.ndarray:
    """Split numbered groups wherever their sorted values are more than `widest_gap` apart, and number them anew."""
    order = np.lexsort((values, groups))
    next_group = np.diff(groups[order]) > 0
    after_gap = np.diff(values[order]) > widest_gap
    new_groups = np.zeros_like(groups)
    new_groups[order[1:]] = np.cumsum(next_group | after_gap)
    return new_groups
