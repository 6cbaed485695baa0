"""Say, for each auxiliary field, which of its maps a sample takes and whether the days before are stored too."""

from typing import NamedTuple

from reportgen.config.matchup import When

HISTORY_DAYS = 10


class HistoryNames(NamedTuple):
    """The variable and the dimension of an MDB file that hold the ten days before each sample."""

    variable: str
    dimension: str


class SamplingRule(NamedTuple):
    """How a field is sampled."""

    when: When
    """The map within half a step ("nearest"), or of the same "day", "month" or calendar month ("climatology").

    "period" takes the map whose stated period holds the sample, or else that of the same day. "always" has one map.
    """
    step_hours: float = 24
    """The time from one map to the next."""
    history: HistoryNames | None = None
    depth_m: float = 0
    """The level to take from a file that has several."""


OTHER_FIELDS = SamplingRule("period")
"""The rule of any field that `RULES` lacks. Its step is that of its maps."""

RULES = {
    "wind_ascat": SamplingRule("day", 24, HistoryNames("Ascat_10_prior_days_wind_at_@", "N_DAYS_WIND")),
    "wind_ccmp": SamplingRule("nearest", 6, HistoryNames("CCMP_10_prior_days_Wind_Speed_at_@", "N_DAYS_WIND_CCMP")),
    "rain_cmorph": SamplingRule("nearest", 3, HistoryNames("CMORPH_10_prior_days_Rain_Rate_at_@", "N_3H_RAIN")),
    "rain_imerg": SamplingRule("nearest", 0.5, HistoryNames("IMERG_10_prior_days_Rain_Rate_at_@", "N_30MIN_RAIN")),
    "sss_isas": SamplingRule("month", depth_m=5),
    "pctvar_isas": SamplingRule("month", depth_m=5),
    "sss_std_woa": SamplingRule("climatology"),
    "sst_avhrr": SamplingRule("day"),
    "sst_cmc": SamplingRule("day"),
    "sst_era5": SamplingRule("day"),
    "sea_ice": SamplingRule("day"),
    "distance_to_ice": SamplingRule("day"),
}
