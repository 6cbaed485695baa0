"""Give back their leading zeros to the platforms that earlier releases stored without them.

Those releases took 007 and 7 for one platform, and stored the 007 of a table as 7. Left so, that platform would count
as two once a new file names it, and so would every sample that the new file repeats.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from reportgen.io.decode import is_number_id
from reportgen.matchup.ledger.merge import checksums
from reportgen.matchup.ledger.partitions import Partition
from reportgen.matchup.ledger.workspace import Workspace


def restore_leading_zeros(work: Workspace, named: set[str], reread: Mapping[int, int]) -> list[tuple[float, float]]:
    """Respell the ids of earlier releases' records, and return the spans of time that must be merged again.

    `named` are the platforms of the files that this run has read. `reread` is as in `merge.Changes`.
    """
    state = work.state
    is_first_run = state.text_ids_from is None
    if is_first_run:
        state.text_ids_from = state.run
    if not is_first_run and all(name == _without_zeros(name) for name in named):
        return []

    unsure_by_partition = []
    sure = set(named)
    for records in work.tables.records_of(state.partitions, ["platform", "source", "run"]):
        is_unsure = _may_have_lost_zeros(work, records)
        stays = records["run"] != records["source"].map(reread)
        unsure_by_partition.append(set(records.loc[stays & is_unsure, "platform"].unique()))
        sure.update(records.loc[stays & ~is_unsure, "platform"].unique())
    spellings = _choose_spellings(work, set().union(*unsure_by_partition), sure)

    spans = []
    for index, partition in enumerate(state.partitions):
        if not unsure_by_partition[index].isdisjoint(spellings):
            state.partitions[index] = _respelled(work, partition, spellings)
            spans.append((partition.first_time, partition.last_time))
    return spans


def _without_zeros(name: str) -> str:
    """Write an id as earlier releases did: 7 for 007."""
    return (name.lstrip("0") or "0") if name.isdigit() else name


def _may_have_lost_zeros(work: Workspace, records: pd.DataFrame) -> pd.Series:
    """Mark the records of earlier releases whose platform is a plain number."""
    numbers = [name for name in records["platform"].unique() if is_number_id(name)]
    return (records["run"] < work.state.text_ids_from) & records["platform"].isin(numbers)


def _choose_spellings(work: Workspace, unsure: set[str], sure: set[str]) -> dict[str, str]:
    """Give each `unsure` number its padded spelling, if the `sure` ids have only that one. Tell the user either way."""
    found: dict[str, list[str]] = {}
    for name in sorted(sure):
        if _without_zeros(name) in unsure:
            found.setdefault(_without_zeros(name), []).append(name)

    spellings = {}
    for number, names in found.items():
        stored = f"The samples that an earlier release stored under the platform {number}"
        if len(names) > 1:
            work.summary.warnings.append(
                f"{stored} may be of {' or '.join(names)}, which are now different platforms. "
                "To tell them apart, give all the files again with --replace."
            )
        elif names != [number]:
            spellings[number] = names[0]
            work.summary.notes.append(f"{stored} are now of {names[0]}. If some are not, give their files again.")
    return spellings


def _respelled(work: Workspace, partition: Partition, spellings: dict[str, str]) -> Partition:
    """Write a partition's records again with these spellings. They keep their rows, and so their candidates."""
    records = work.tables.read(partition.records)
    rows = _may_have_lost_zeros(work, records) & records["platform"].isin(spellings)
    records.loc[rows, "platform"] = records.loc[rows, "platform"].map(spellings)
    records.loc[rows, "checksum"] = checksums(records[rows])
    return replace(partition, records=work.tables.write("respelled_records", records))
