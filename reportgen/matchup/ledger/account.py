"""Fill in a run's summary: what became of the records of its files, how they were understood, and what to beware of.

It is taken from the state, so a file that was not read again is counted, and warned of, like the others.
"""

from collections import Counter
from pathlib import Path

import pandas as pd

from reportgen import times
from reportgen.matchup.auxiliary.rules import RULES
from reportgen.matchup.ledger.state import MatchupState, SatelliteInput
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.matchup.summary import (
    NO_FILE_IN_WINDOW,
    NO_VALUE_NEARBY,
    PAIRED,
    REPEATED,
    MatchupSummary,
    count_layouts,
    counted,
)

_MOST_FILES_NAMED = 20
_ONE_JUMP_IN = 10
"""A warning is given if more than one step of the tracks in this many is impossible."""


def account_for_run(work: Workspace, sources: dict[Path, int], satellite: dict[Path, SatelliteInput]) -> None:
    """Complete the summary. `sources` and `satellite` are the files of this run that could be used."""
    state = work.state
    insitu_keys = {path: state.insitu_files[source].file.interpretation for path, source in sources.items()}
    satellite_keys = {path: entry.file.interpretation for path, entry in satellite.items()}
    for path, key in [*insitu_keys.items(), *satellite_keys.items()]:
        work.runner.warn_about_file(path, state.interpretations[key].warnings)
    work.summary.insitu_layouts = count_layouts(state.interpretations[key] for key in insitu_keys.values())
    work.summary.satellite_layouts = count_layouts(
        state.interpretations[key] for _, key in sorted(satellite_keys.items())
    )

    _count_records(work, sources)
    _warn_of_periods_apart(work, sources)
    _warn_of_time_zones(work)
    _warn_of_jumps(work)
    _warn_of_missing_fields(work)


def _count_records(work: Workspace, sources: dict[Path, int]) -> None:
    """Count the records of the run's files by outcome, and warn of those that their earlier versions left."""
    state = work.state
    summary = work.summary
    for source in sources.values():
        entry = state.insitu_files[source]
        summary.read += entry.record_count + sum(entry.dropped.values())
        summary.rejected.update(entry.dropped)
    if not state.partitions:
        return

    outcomes = pd.concat(work.tables.read(partition.outcomes) for partition in state.partitions)
    outcomes = outcomes[outcomes["source"].isin(sources.values())]
    read_in = {source: state.insitu_files[source].read_in for source in sources.values()}
    is_current = outcomes["run"] == outcomes["source"].map(read_in)
    counts = Counter(outcomes[is_current].groupby("outcome")["count"].sum().to_dict())
    summary.paired = counts.pop(PAIRED, 0)
    for cause in (NO_FILE_IN_WINDOW, NO_VALUE_NEARBY):
        summary.unpaired[cause] = counts.pop(cause, 0)
    counts.pop(REPEATED, 0)
    summary.rejected.update(counts)
    accounted_for = summary.rejected.total() + summary.unpaired.total() + summary.paired
    summary.rejected[REPEATED] = summary.read - accounted_for
    _warn_of_left_overs(summary, outcomes[~is_current], sources)


def _warn_of_left_overs(summary: MatchupSummary, outcomes: pd.DataFrame, sources: dict[Path, int]) -> None:
    """Warn of the records that were kept from earlier versions of the files, and that the files no longer hold.

    Good samples always count. If this run found copies, rejected records count too: a copy that is flagged bad can win
    over a good one, and so keep a sample out of the pairs.
    """
    if summary.rejected[REPEATED] > 0:
        matters = outcomes["outcome"] != REPEATED
    else:
        matters = outcomes["outcome"].isin([PAIRED, NO_FILE_IN_WINDOW, NO_VALUE_NEARBY])
    left_over = outcomes[matters].groupby("source")["count"].sum().to_dict()
    for path, source in sources.items():
        if source in left_over:
            summary.warnings.append(
                f"{path}: kept {counted(left_over[source], 'sample')} from an earlier version of this file, outside "
                "the period or the platforms that it now covers. To drop them, give all the files again with --replace."
            )


def _warn_of_periods_apart(work: Workspace, sources: dict[Path, int]) -> None:
    """Give the periods of the samples and of the satellite files, if they are the cause of an empty store."""
    summary = work.summary
    granules = work.state.granules.values()
    all_lack_files = summary.unpaired[NO_FILE_IN_WINDOW] > 0 and summary.unpaired[NO_VALUE_NEARBY] == 0
    if work.state.pairs or not all_lack_files or not granules:
        return
    spans = [span for source in sources.values() if (span := work.state.insitu_files[source].span)]
    of_samples = _period([time for span in spans for time in span])
    of_granules = _period([time for known in granules for time in (known.start, known.end)])
    summary.warnings.append(
        f"The in situ records are from {of_samples}, and the satellite files can be paired from {of_granules}. "
        "Give satellite files for the dates of the samples or, if those dates are wrong, check how the times are read."
    )


def _period(days: list[float]) -> str:
    """Word the first and the last of some times."""
    return f"{times.to_date(min(days))} to {times.to_date(max(days))}"


def _warn_of_time_zones(work: Workspace) -> None:
    """Warn of the earlier files whose times were read under another setting of `timezone`."""
    timezone = str(work.recipe.settings.insitu.timezone or "")
    for entry in work.state.insitu_files.values():
        if entry.file.path and entry.timezone != timezone:
            warning = (
                f"its samples were kept as they were read, with timezone {entry.timezone or 'not set'}. "
                "To read it under the present setting, give it again."
            )
            work.runner.warn_about_file(entry.file.path, [warning])


def _warn_of_jumps(work: Workspace) -> None:
    """Warn if many steps along the tracks are too fast for a ship, as when one file mixes platforms."""
    jumps = sum(partition.jumps for partition in work.state.partitions)
    filtered = sum(partition.filtered for partition in work.state.partitions)
    if jumps > filtered / _ONE_JUMP_IN:
        work.summary.warnings.append(
            f"The in situ track has {jumps:,} steps that no ship could sail, which leaves little to filter. "
            'If it mixes platforms, give it a column "platform"; if it is no track, set kind = "point".'
        )


def _warn_of_missing_fields(work: Workspace) -> None:
    """Count the pairs that have no value of each auxiliary or further field, and say what would give them one."""
    missing: Counter[str] = Counter()
    for written in work.state.written.values():
        missing.update(written.missing)
    for field, count in sorted(missing.items()):
        if count > 0:
            warning = f"{field} has no value at {count:,} of {work.state.pairs:,} pairs."
            work.summary.warnings.append(warning + _cure_of_missing(work, field))


def _cure_of_missing(work: Workspace, field: str) -> str:
    """Write a sentence, with a space before it, on how more pairs can get a field. It is empty if none is known."""
    settings = work.recipe.settings
    if field in settings.auxiliary and field not in RULES and not settings.auxiliary[field].when:
        return f" If a map stands for more than its day, set `when` under [matchup.auxiliary.{field}]."
    for further in settings.satellite.further:
        if further.field.name == field:
            return _give_again("satellite", _satellite_files_without(work.state, further.column))
    for further in settings.insitu.further:
        if further.field.name == field:
            return _give_again("in situ", _insitu_files_without(work, further.column))
    return ""


def _insitu_files_without(work: Workspace, column: str) -> set[str]:
    """Name the in situ files that give pairs, and that were read before a further field was asked for."""
    outcomes = pd.concat(work.tables.read(partition.outcomes) for partition in work.state.partitions)
    names = set()
    for source in outcomes.loc[outcomes["outcome"] == PAIRED, "source"].unique().tolist():
        file = work.state.insitu_files[source].file
        if column not in file.further:
            names.add(file.path or "those that an earlier release read")
    return names


def _satellite_files_without(state: MatchupState, column: str) -> set[str]:
    """Name the satellite files that give pairs, and that were read before a further field was asked for."""
    used: set[int] = set()
    for partition in state.partitions:
        for share in partition.shares.values():
            used.update(share.granule_ids)
    if state.terms["the method"] == "l2-averaged":  # A pair names only one of the swaths that it averages.
        used = set(state.granules)

    files = state.files_of_granules()
    names = set()
    for granule_id in used:
        file = files[granule_id]
        if column not in file.further:
            names.add(file.path or state.granules[granule_id].granule.file)
    return names


def _give_again(side: str, names: set[str]) -> str:
    """Ask for the files that were read before a field was. Of many, the first few and the last are named."""
    if not names:
        return ""
    listed = sorted(names)
    if len(listed) > _MOST_FILES_NAMED:
        listed = [*listed[: _MOST_FILES_NAMED - 1], f"{len(listed) - _MOST_FILES_NAMED:,} more", listed[-1]]
    return f" To fill it, give again the {side} files that earlier runs read without it: {', '.join(listed)}."
