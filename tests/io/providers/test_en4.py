"""The rules of EN4, on files in its layout."""

from insitu_files import kept, place, read
from matchup.making import characters, write_netcdf


def test_en4_needs_the_level_and_its_profile_to_be_accepted(tmp_path):
    levels = "N_PROF N_LEVELS"
    path = write_netcdf(
        tmp_path / "a.nc",
        **place("N_PROF", 3, ("JULD", "LATITUDE", "LONGITUDE")),
        PLATFORM_NUMBER=("N_PROF STRING8", characters("A", "B", "C")),
        POSITION_QC=("N_PROF", characters("114")[0]),
        PROFILE_PSAL_QC=("N_PROF", characters("141")[0]),
        DEPH_CORRECTED=(levels, [[1.0, 5]] * 3),
        PSAL_CORRECTED=(levels, [[31.0, 35]] * 3),
        PSAL_CORRECTED_QC=(levels, characters("41", "11", "11")),
        TEMP=(levels, [[21.0, 20]] * 3),
    )
    assert kept(read(path), "platform", "sss_insitu", "sst_insitu") == [["A", 35, 20]]
