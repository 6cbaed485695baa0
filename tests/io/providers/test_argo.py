"""The rules of Argo and MEOP, on files in their layout."""

import numpy as np
from insitu_files import DAY_SINCE_1950, SINCE_1950, kept, place, read
from matchup.making import DAY, characters, write_netcdf


def test_argo_from_erddap_follows_its_data_modes(tmp_path):
    path = write_netcdf(
        tmp_path / "a.nc",
        **place("row", 3),
        platform_number=("row letters", characters(*["6900001"] * 3)),
        cycle_number=("row", [1, 2, 3]),
        direction=("row", characters("AAA")[0]),
        data_mode=("row", characters("RDD")[0]),
        pres=("row", [-0.25, 4, 4]),
        pres_adjusted=("row", [np.nan, 3, 3]),
        psal=("row", [31.0, 32, 33]),
        psal_qc=("row one", characters("1", "1", "1")),
        psal_adjusted=("row", [np.nan, 36, np.nan]),
    )
    reading = read(path)
    assert kept(reading, "sss_insitu", "depth", "delayed_mode", "cycle") == [[31, -0.25, 0, "1A"], [36, 3, 1, "2A"]]
    assert reading.interpretation.variables["sss_insitu"] == "psal_adjusted, else psal"


def test_a_synthetic_profile_has_a_data_mode_for_each_parameter(tmp_path):
    levels = "N_PROF N_LEVELS"
    parameters = characters("PSAL", "PRES", "PRES", "PSAL").reshape(2, 2, 4)
    path = write_netcdf(
        tmp_path / "a.nc",
        **place("N_PROF", 2, ("JULD", "LATITUDE", "LONGITUDE")),
        PLATFORM_NUMBER=("N_PROF STRING8", characters("1", "1")),
        JULD_QC=("N_PROF", characters("58")[0]),
        STATION_PARAMETERS=("N_PROF N_PARAM STRING4", parameters),
        PARAMETER_DATA_MODE=("N_PROF N_PARAM", characters("RD", "RD")),
        PRES=(levels, [[4.0, 50]] * 2),
        PRES_ADJUSTED=(levels, [[3.0, 49]] * 2),
        PSAL=(levels, [[31.0, 32]] * 2),
        PSAL_ADJUSTED=(levels, [[35.0, 36]] * 2),
    )
    assert kept(read(path), "sss_insitu", "depth", "delayed_mode") == [[31, 3, 0], [35, 4, 1]]


def test_settings_for_other_files_leave_a_providers_format_alone(tmp_path):
    levels = "N_PROF N_LEVELS"
    path = write_netcdf(
        tmp_path / "a.nc",
        **place("N_PROF", 1, ("JULD", "LATITUDE", "LONGITUDE")),
        PLATFORM_NUMBER=("N_PROF STRING8", characters("1")),
        PRES=(levels, [[2.0, 4, 50]]),
        PSAL=(levels, [[31.0, 32, 33]]),
        PSAL_QC=(levels, characters("411")),
        TEMP=(levels, [[21.0, 22, 23]]),
    )
    columns = {"sss_insitu": "salinity", "depth": "", "time": ["day", "hour"]}
    reading = read(path, columns=columns, units={"sst_insitu": "K"}, missing=[32], flag="qf", good_flags=[0])
    assert kept(reading, "sss_insitu", "sst_insitu") == [[32, 22]]


def test_meop_takes_adjusted_values_where_a_profile_has_them(tmp_path):
    fill = {"_FillValue": np.float32(99999)}
    variables = {
        "PLATFORM_NUMBER": ("N_PROF STRING8", characters(*["00099001"] * 3)),
        "CYCLE_NUMBER": ("N_PROF", np.int32([1, 1, 1])),
        "DIRECTION": ("N_PROF", characters("AAA")[0]),
        "DATA_MODE": ("N_PROF", characters("DDD")[0]),
        "JULD": ("N_PROF", DAY_SINCE_1950 + np.arange(3), SINCE_1950),
        "JULD_QC": ("N_PROF", characters("111")[0]),
        "LATITUDE": ("N_PROF", np.full(3, -60.0)),
        "LONGITUDE": ("N_PROF", np.full(3, 70.0)),
        "POSITION_QC": ("N_PROF", characters("111")[0]),
    }
    parameters = {
        "PRES": ([[4, 20]] * 3, ["11"] * 3),
        "TEMP": ([[1.5, 1]] * 3, ["11"] * 3),
        "PSAL": ([[33, 34]] * 3, ["11"] * 3),
        "PSAL_ADJUSTED": ([[33.5, 34.5], [99999, 99999], [99999, 99999]], ["11", "  ", "44"]),
    }
    for name, (values, flags) in parameters.items():
        variables[name] = ("N_PROF N_LEVELS", np.float32(values), fill)
        variables[f"{name}_QC"] = ("N_PROF N_LEVELS", characters(*flags))
    # In delayed mode Argo requires adjusted values of every parameter.
    for name in ("PRES", "TEMP", "PRES_QC", "TEMP_QC"):
        variables[f"{name[:4]}_ADJUSTED{name[4:]}"] = variables[name]
    path = write_netcdf(tmp_path / "a_prof.nc", {"source": "Marine mammal observation"}, "NETCDF3_CLASSIC", **variables)

    samples = read(path).samples
    assert samples["cause"].tolist() == ["", "", "no valid salinity"]
    assert samples["sss_insitu"][:2].tolist() == [33.5, 33]
    first = samples.iloc[0]
    assert first[["time", "depth", "sst_insitu", "platform", "suffix"]].tolist() == [DAY, 4, 1.5, "00099001", "MAMMAL"]
    assert np.frombuffer(first["profile"], "<f4").tolist() == [4, 33.5, 1.5, 20, 34.5, 1]
