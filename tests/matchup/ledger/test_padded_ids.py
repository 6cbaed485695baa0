"""Earlier releases stored the platform 007 of a table as 7. It stays one platform when its store is continued."""

import json
from zipfile import ZipFile

import numpy as np
import pytest
from matchup.making import DAY, write_map, write_table

pytestmark = pytest.mark.usefixtures("daily_partitions")


def as_of_an_earlier_release(folder):
    """Take out of a ledger the field that says that its ids are text."""
    with ZipFile(folder / "matchup.ledger") as archive:
        members = {name: json.loads(archive.read(name)) for name in archive.namelist()}
    del members["state.json"]["text_ids_from"]
    with ZipFile(folder / "matchup.ledger", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, json.dumps(content))


@pytest.fixture
def add(tmp_path, match):
    """Give a run one file of a platform's days, and return the summary and the platform of each stored pair."""
    maps = [write_map(tmp_path / "map.nc", DAY)]

    def add(name, days, platform):
        summary, pairs = match(maps, [write_table(tmp_path / name, DAY + np.array(days), platform=platform)])
        return summary, [name if isinstance(name, str) else f"{name:.0f}" for name in pairs["PLATFORM_NUMBER_@"]]

    return add


@pytest.fixture
def earlier_store(add):
    summary, _ = add("a.csv", [-4, -3, 1, 2], ["7", "8", "7", "7"])
    as_of_an_earlier_release(summary.folder)


@pytest.mark.usefixtures("earlier_store")
@pytest.mark.parametrize("runs_between", [0, 1])
def test_a_new_file_continues_the_platform_and_its_copies_count_once(add, runs_between):
    for _ in range(runs_between):
        add("far.csv", [99], "9")
    summary, platforms = add("b.csv", [2, 3], "007")
    assert platforms == ["007", "8", "007", "007", "007"]
    assert (len(summary.notes), summary.warnings) == (1, [])


@pytest.mark.usefixtures("earlier_store")
def test_a_file_that_has_grown_replaces_its_samples(add):
    summary, platforms = add("a.csv", [-4, -3, 1, 2, 3], ["007", "8", "007", "007", "007"])
    assert (platforms, summary.warnings) == (["007", "8", "007", "007", "007"], [])


@pytest.mark.usefixtures("earlier_store")
def test_a_number_that_fits_two_platforms_gets_a_warning(add):
    summary, platforms = add("b.csv", [3, 4], ["007", "07"])
    assert platforms == ["7", "8", "7", "7", "007", "07"]
    assert "may be of 007 or 07" in summary.warnings[0]


def test_the_ids_of_this_release_are_left_as_they_are(add):
    add("a.csv", [0], "7")
    summary, platforms = add("b.csv", [1], "007")
    assert (platforms, summary.notes, summary.warnings) == (["7", "007"], [], [])
