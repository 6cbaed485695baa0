"""A provider's records give the same pairs and the same warnings as a table and as NetCDF.

Each record is made to be of one kind, which says what it must give. Every salinity is different, so a pair shows which
record, level and copy it was taken from.
"""

import re
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matchup.making import DAY, EPOCH, TIME, characters, read_pairs, write_map, write_netcdf

from reportgen.config.matchup import MatchupSettings
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.workers.in_process import InProcessPool

NAN = np.nan
QUICK = settings(max_examples=4)


def write_csv(path, rows):
    dates = EPOCH + pd.to_timedelta(np.round(rows["time"] * 86_400), "s")
    rows.assign(time=dates).to_csv(path.with_suffix(".csv"), index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    return path.with_suffix(".csv")


def variable(column, axes, shape):
    """Store a column in this shape, with text as characters."""
    if pd.api.types.is_numeric_dtype(column):
        return axes, column.to_numpy(float).reshape(shape), TIME if column.name == "time" else {}
    letters = characters(*(text or " " for text in column))
    return f"{axes} {column.name}_letters", letters.reshape(*shape, -1)


def write_flat(path, rows, **attributes):
    """One level to a record, as ERDDAP writes."""
    variables = {name: variable(rows[name], "row", [len(rows)]) for name in rows}
    return write_netcdf(path.with_suffix(".nc"), attributes, **variables)


def write_rows_of_levels(path, rows, of_profile, **attributes):
    """A row of two levels for each profile, under names in upper case."""
    count = len(rows) // 2
    variables = {}
    for name in rows:
        if name in of_profile:
            variables[name.upper()] = variable(rows[name][::2], "N_PROF", [count])
        else:
            variables[name.upper()] = variable(rows[name], "N_PROF N_LEVELS", [count, 2])
    return write_netcdf(path.with_suffix(".nc"), attributes, **variables)


@pytest.fixture
def check(tmp_path):
    """Match up the same files of rows as each writer stores them. Return the warnings, on which all must agree."""
    maps = [write_map(tmp_path / "map.nc", DAY)]

    def check(files, writers, columns, expected):
        outcomes = []
        for write in writers:
            folder = tmp_path / mkdtemp(dir=tmp_path)
            paths = [write(folder / name, pd.DataFrame(rows)) for name, rows in files.items() if rows]
            recipe = Recipe("product", "insitu", "nearest", resolution_km=50, period_days=9, settings=MatchupSettings())
            summary = match_up(recipe, maps, paths, folder / "store", InProcessPool(), replace=False)
            pairs = read_pairs(summary.folder).drop(columns="file", errors="ignore")
            found = pairs.reindex(columns=columns).to_numpy(float)
            np.testing.assert_allclose(found, np.reshape(expected, (-1, len(columns))), atol=1e-5)
            warnings = [re.sub(r"^\S+\.(csv|nc): ", "", warning).lower() for warning in summary.warnings]
            outcomes.append((pairs, sorted(warning.replace("value_qc of psal", "psal_qc") for warning in warnings)))
        (first_pairs, first_warnings), *others = outcomes
        for pairs, warnings in others:
            pd.testing.assert_frame_equal(pairs, first_pairs, check_like=True)
            assert warnings == first_warnings
        return " ".join(first_warnings)

    return check


def place(number):
    return {"time": DAY + number / 4, "latitude": 0.0, "longitude": -30.0}


# What a kind of cycle changes in its profile, and the level that it then gives: 0, 1 or none.
ARGO_KINDS = {
    "plain": ({}, 0),
    "estimated time": ({"time_qc": "88"}, 0),
    "unchecked time": ({"time_qc": "00"}, None),
    "interpolated position": ({"position_qc": "88"}, None),
    "bad top": ({"psal{}_qc": "41"}, 1),
    "unchecked top": ({"psal{}_qc": "02"}, 1),
    "bad top pressure": ({"pres{}_qc": "31"}, 1),
    "beyond repair": ({"psal{}": (NAN, NAN), "psal{}_qc": "44"}, None),
    "too deep": ({"pres{}": (11, 30)}, None),
}
PRIMARY = "Primary sampling: averaged"
OF_PROFILE = "platform_number cycle_number direction data_mode vertical_sampling_scheme time time_qc latitude longitude"


def argo_profile(number, mode, kind, scheme=PRIMARY):
    """Two levels, whose adjusted salinities are 1 more than the raw ones. Delayed mode moves the time by a minute."""
    raw = np.array([30 + number / 8, 32 + number / 8]) - 5 * (scheme != PRIMARY)
    columns = {
        "time_qc": "11",
        "position_qc": "11",
        "pres": (-0.25, 8) if scheme == PRIMARY else (-0.5, 1),
        "pres_qc": "11",
        "psal": raw,
        "psal_qc": "11" if mode == "R" else "33",
        "pres_adjusted": (NAN, NAN) if mode == "R" else (0.5, 9),
        "pres_adjusted_qc": ("", "") if mode == "R" else "11",
        "psal_adjusted": (NAN, NAN) if mode == "R" else raw + 1,
        "psal_adjusted_qc": ("", "") if mode == "R" else "11",
    }
    copy = "" if mode == "R" else "_adjusted"
    changes, level = ARGO_KINDS[kind]
    columns |= {name.format(copy): values for name, values in changes.items()}
    about = place(number) | {
        "platform_number": "6900001",
        "cycle_number": number // 2,
        "direction": "DA"[number % 2],
        "data_mode": mode,
        "vertical_sampling_scheme": scheme,
    }
    about["time"] += (mode == "D") / 1440
    rows = [about | {name: values[k] for name, values in columns.items()} for k in (0, 1)]
    if level is None:
        return rows, []
    return rows, [(columns[f"psal{copy}"][level], columns[f"pres{copy}"][level], mode == "D")]


ARGO_CYCLE = st.tuples(
    st.sampled_from("RA"),
    st.sampled_from(list(ARGO_KINDS)),
    st.sampled_from([None, *ARGO_KINDS]),  # its copy in delayed mode, which comes in another file
    st.booleans(),  # whether it has a near-surface profile too
)


@QUICK
@given(st.lists(ARGO_CYCLE, min_size=5, max_size=12))
@example([("R", kind, None, True) for kind in ARGO_KINDS])
@example([("A", "plain", kind, False) for kind in ARGO_KINDS])
def test_argo(check, cycles):
    files = {"later": [], "early": []}
    expected = []
    for number, (mode, kind, delayed_kind, has_extra) in enumerate([("R", "plain", None, False), *cycles]):
        if has_extra:
            files["early"] += argo_profile(number, mode, "plain", "Near-surface sampling: unpumped")[0]
        rows, sample = argo_profile(number, mode, kind)
        files["early"] += rows
        if delayed_kind:
            rows, sample = argo_profile(number, "D", delayed_kind)
            files["later"] += rows
        expected += sample

    def write_profiles(path, rows):
        return write_rows_of_levels(path, rows, [*OF_PROFILE.split(), "position_qc"])

    columns = ["SSS_@", "SSS_DEPTH_@", "DELAYED_MODE_@"]
    warnings = check(files, [write_csv, write_flat, write_profiles], columns, expected)
    has_unchecked = any("unchecked top" in cycle for cycle in cycles)
    assert ("never checked" in warnings) == has_unchecked


TAO_LEVEL = st.tuples(st.integers(0, 5), st.integers(0, 8))
"""A quality code, of which 1 to 3 are good, and a source code, of which 1 to 3 are real time and 5 to 8 delayed."""


@QUICK
@given(st.lists(st.tuples(TAO_LEVEL, TAO_LEVEL), min_size=5, max_size=12))
def test_tao(check, days):
    rows = []
    expected = []
    for number, levels in enumerate([((2, 5), (2, 1)), *days]):
        samples = []
        for depth, (quality, source) in zip((1, 5), levels, strict=True):
            salinity = 30 + depth + number / 16
            codes = {"QS_5041": quality, "SS_6041": source}
            rows.append(place(number) | {"wmo_platform_code": 51311, "depth": depth, "S_41": salinity} | codes)
            if quality in (1, 2, 3):
                samples.append((salinity, depth, NAN if source in (0, 4) else source > 4))
        expected += samples[:1]

    def write_site(path, rows):
        return write_rows_of_levels(path, rows, ["time", "latitude", "longitude", "wmo_platform_code"])

    columns = ["SSS_@", "SSS_DEPTH_@", "DELAYED_MODE_@"]
    assert check({"site": rows}, [write_csv, write_flat, write_site], columns, expected) == ""


def write_long_table(path, rows):
    """A row for each value of each variable, as the Copernicus Marine toolbox writes."""
    about = rows.drop(columns=["psal", "psal_qc", "temp", "temp_qc"])
    parts = []
    for name in ("temp", "psal"):
        parts.append(about.assign(variable=name.upper(), value=rows[name], value_qc=rows[f"{name}_qc"]))
    return write_csv(path, pd.concat(parts))


def test_a_copernicus_thermosalinograph_counts_as_the_surface_at_12_m(check):
    measured = {"platform_id": "X1", "depth": 12, "psal": 35, "psal_qc": 1, "temp": 20, "temp_qc": 1}

    def write_table(path, rows):
        return write_long_table(path, rows.assign(platform_type="TS"))

    def write_subset(path, rows):
        return write_flat(path, rows, copernicusmarine_toolbox_version="2", platform_type="TS")

    check({"ship": [place(0) | measured]}, [write_table, write_subset], ["SSS_@", "SSS_DEPTH_@"], [(35, 12)])


USUAL_FLAG = st.sampled_from([1, 2, 0, 3, 4])


@QUICK
@given(st.lists(st.tuples(USUAL_FLAG, USUAL_FLAG, USUAL_FLAG), min_size=5, max_size=12))
def test_copernicus(check, casts):
    rows = []
    expected = []
    for number, (*salinity_flags, temperature_flag) in enumerate([(1, 1, 1), *casts]):
        samples = []
        for depth, flag in zip((2, 7), salinity_flags, strict=True):
            salinity = 28 + depth + number / 16
            measured = {"psal": salinity, "psal_qc": flag, "temp": 20 - depth, "temp_qc": temperature_flag}
            rows.append(place(number) | {"platform_id": "X1", "depth": depth} | measured)
            if flag in (1, 2):
                samples.append((salinity, depth, 20 - depth if temperature_flag in (1, 2) else NAN))
        expected += samples[:1]

    def write_subset(path, rows):
        of_profile = ["time", "latitude", "longitude", "platform_id"]
        return write_rows_of_levels(path, rows, of_profile, copernicusmarine_toolbox_version="2")

    columns = ["SSS_@", "SSS_DEPTH_@", "SST_@"]
    warnings = check({"subset": rows}, [write_long_table, write_subset], columns, expected)
    assert ("never checked" in warnings) == any(0 in cast[:2] for cast in casts)


# The data mode, the raw flag, whether there is an adjusted value, its flag, and the copy that counts.
PLAIN_KINDS = [
    ("", 1, False, NAN, "psal"),
    ("", 1, False, 9, "psal"),
    ("", 4, False, NAN, None),
    ("", 4, True, 1, "psal_adjusted"),
    ("", 1, True, 4, None),
    ("", 1, False, 4, None),
    ("R", 2, True, 1, "psal"),
    ("A", 3, True, 2, "psal_adjusted"),
    ("D", 1, False, 9, None),
]


@QUICK
@given(st.lists(st.sampled_from(PLAIN_KINDS), min_size=5, max_size=12))
@example(PLAIN_KINDS)
def test_adjusted_values_of_no_provider(check, kinds):
    rows = []
    expected = []
    for number, (mode, flag, has_adjusted, adjusted_flag, copy) in enumerate(
        [("D", 1, True, 1, "psal_adjusted"), *kinds]
    ):
        raw = {"psal": 30 + number / 8, "psal_qc": flag}
        adjusted = {"psal_adjusted": 34 + number / 8 if has_adjusted else NAN, "psal_adjusted_qc": adjusted_flag}
        rows.append(place(number) | {"data_mode": mode} | raw | adjusted)
        if copy:
            expected.append((rows[-1][copy], {"": NAN, "D": 1}.get(mode, 0)))
    assert check({"buoy": rows}, [write_csv, write_flat], ["SSS_@", "DELAYED_MODE_@"], expected) == ""


@pytest.mark.parametrize("write", [write_csv, write_flat])
def test_gaps_in_adjusted_values_that_nothing_explains_are_left_out_with_a_warning(check, write):
    rows = [place(0) | {"psal": 31, "psal_adjusted": 35}, place(1) | {"psal": 32, "psal_adjusted": NAN}]
    assert "have no psal_adjusted are left out" in check({"buoy": rows}, [write], ["SSS_@"], [35])


@QUICK
@given(
    st.sampled_from(
        ["salinity_qc_agg", "qartod_salinity_primary_flag", "salinity_summary_flag", "salinity_qc_overall"]
    ),
    st.lists(st.tuples(st.sampled_from([1, 3, 4]), st.sampled_from([1, 4])), min_size=5, max_size=12),
)
def test_a_summary_flag_decides_alone(check, name, flags):
    rows = []
    for number, (summary, spike) in enumerate([(1, 4), *flags]):
        rows.append(place(number) | {"salinity": 30 + number / 8, name: summary, "salinity_spike_flag": spike})
    expected = [row["salinity"] for row in rows if row[name] == 1]
    warnings = check({"buoy": rows}, [write_csv, write_flat], ["SSS_@"], expected)
    assert f"the flags in salinity_spike_flag are not applied, only those in {name}" in warnings
