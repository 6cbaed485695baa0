"""Stage the MDB files that are missing, or whose pairs or auxiliary maps have changed.

There is one file for each time of granule. Those that are not current are grouped into batches. For each batch a worker
gathers the pairs, adds the auxiliary fields, and writes the files that differ from the store's into the scratch folder.
"""

import json
from collections import Counter, defaultdict
from itertools import chain
from math import ceil, floor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from reportgen import times
from reportgen.files import file_stamp
from reportgen.io.satellite.read import Granule
from reportgen.keys import fingerprint, source_key
from reportgen.matchup.auxiliary.files import AuxiliaryMap, list_maps
from reportgen.matchup.auxiliary.series import MapSeries, build_series, sample_series
from reportgen.matchup.inputs import find_files
from reportgen.matchup.ledger.folder import staged_path
from reportgen.matchup.ledger.partitions import FULL_BYTES, LedgerTables, Partition
from reportgen.matchup.ledger.state import MatchupState, WrittenFile
from reportgen.matchup.ledger.stored_auxiliary import StoredValues, fields_to_keep, restore_values, value_settings
from reportgen.matchup.ledger.workspace import Workspace
from reportgen.matchup.mdb_file import (
    DIGEST_ATTRIBUTE,
    auxiliary_columns,
    content_digest,
    further_columns,
    global_attributes,
    layout_attributes,
    pair_columns,
    with_coordinates,
    with_given_fields,
)
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.summary import counted
from reportgen.mdb.names import granule_name
from reportgen.mdb.write import write_mdb
from reportgen.workers import Task

_MOST_BATCH_PAIRS = 50_000
_MOST_BATCH_FILES = 500
_MOST_BATCH_DAYS = 60
_PLATFORM_SUFFIXES = {"ARGO", "DRIFTER", "MAMMAL", "MOORING", "SAILDRONE", "TSG"}
_WRITTEN_COLUMNS = ["time", "lat", "lon", "sss_insitu", "sst_insitu", "depth", "delayed_mode", "platform", "profile"]


class Traits(NamedTuple):
    """What all the MDB files of a folder have in common."""

    suffix: str
    """What the names of the in situ variables end in, such as TSG."""
    synthetic: str
    """What an input says of itself if its data are invented."""
    filtered: bool
    """Whether any sample has a running median."""


class PlannedFile(NamedTuple):
    """An MDB file. Granules of the same time, such as tiles, share one."""

    name: str
    time_id: str
    granules: list[Granule]
    layouts: dict[str, str]
    """How its inputs were understood, by the keys of `fields.ATTRIBUTES`."""
    tables: dict[float, tuple[str, str]]
    """The tables of pairs and of records of the partitions that hold its pairs, by their first time."""
    start: float
    end: float
    """Its samples lie from `start` to `end`."""
    pair_count: int
    size: float
    """About how many bytes its records take."""
    key: str
    """A hash of what it is made from."""

    @property
    def time(self) -> float:
        """Return the time of its earliest granule."""
        return self.granules[0].time


class WriteBatch(NamedTuple):
    """Files that are close in time, so that their partitions and their auxiliary maps are read once."""

    files: list[PlannedFile]
    auxiliary: list[MapSeries]
    traits: Traits
    present: dict[str, str]
    """The digests of those that are in the store, by name."""
    stored: StoredValues


class WriteResult(NamedTuple):
    """What came of a batch."""

    files: dict[str, WrittenFile]
    staged: list[str]
    """The names of the files that were new or had changed."""
    errors: list[str]
    """The auxiliary files that could not be read."""
    kept: Counter[str]
    """How many pairs kept stored values for lack of a map, by auxiliary field."""


def stage_files(work: Workspace, auxiliary: list[MapSeries], present: dict[str, str]) -> list[str]:
    """Make the files that are not current, and name those that differ from the store's.

    `present` gives the digests of the files in the store. Afterwards the state lists all the files that it should hold.
    """
    state = work.state
    recipe = work.recipe
    traits = Traits(
        suffix=platform_suffix(recipe, state),
        synthetic=_synthetic_mark(state, auxiliary),
        filtered=any(partition.filtered for partition in state.partitions),
    )
    common_key = fingerprint(source_key(), traits, recipe.settings.satellite, _as_written(recipe))
    auxiliary_keys: dict[tuple[int, int], str] = {}
    earlier = state.written
    state.written = {}
    state.pairs = 0
    to_make = []
    for file in plan_files(state, recipe):
        days = _days(file)
        if days not in auxiliary_keys:
            auxiliary_keys[days] = _auxiliary_key(auxiliary, *days)
        key = fingerprint(common_key, auxiliary_keys[days], file.key)
        state.pairs += file.pair_count
        written = earlier.get(file.name)
        if written and written.key == key and written.digest == present.get(file.name):
            state.written[file.name] = written
        else:
            to_make.append(file._replace(key=key))

    batches = plan_batches(to_make)
    tasks = (_writing_task(work, files, auxiliary, traits, present) for files in batches)
    staged = []
    kept: Counter[str] = Counter()
    for result in work.all_of("Writing", tasks, len(batches)):
        state.written |= result.files
        staged += result.staged
        work.summary.errors += result.errors
        kept += result.kept
    for field, count in sorted(kept.items()):
        work.summary.notes.append(f"{field} keeps its stored values at {counted(count, 'pair')}, for lack of maps.")
    state.written = dict(sorted(state.written.items()))
    if state.written:
        for field in sorted(_given_fields(earlier) - _given_fields(state.written)):
            work.summary.warnings.append(f"{field} is no longer in `columns`, so it has left the match-up files.")
    state.suffix = traits.suffix
    state.auxiliary = sorted(recipe.settings.auxiliary)
    state.auxiliary_settings = {field: value_settings(each) for field, each in recipe.settings.auxiliary.items()}
    return sorted(staged)


def list_auxiliary_maps(work: Workspace) -> list[MapSeries]:
    """List the maps of each auxiliary field that the settings name. Unchanged files are not opened."""
    as_json = TypeAdapter(list[AuxiliaryMap])
    earlier = work.state.auxiliary_maps
    work.state.auxiliary_maps = {}
    auxiliary = []
    for field, settings in sorted(work.recipe.settings.auxiliary.items()):
        reader = fingerprint(source_key(), field, settings)
        paths = find_files([settings.files], f"[matchup.auxiliary.{field}]")
        keys = {path: fingerprint(reader, str(path), file_stamp(path)) for path in paths}
        maps_of: dict[Path, list[AuxiliaryMap]] = {}
        tasks = []
        for path, key in keys.items():
            if key in earlier:
                maps_of[path] = as_json.validate_python(json.loads(earlier[key]))
            else:
                tasks.append(Task(str(path), list_maps, (path, field, settings)))
        maps_of.update(work.each_file(field, tasks))

        maps = []
        for path, file_maps in sorted(maps_of.items()):
            work.state.auxiliary_maps[keys[path]] = json.dumps(as_json.dump_python(file_maps), default=str)
            maps += file_maps
        series = build_series(field, settings, maps)
        work.summary.warnings += series.warnings()
        auxiliary.append(series)
    return auxiliary


def platform_suffix(recipe: Recipe, state: MatchupState) -> str:
    """Choose what the names of the in situ variables end in, such as TSG in SSS_TSG.

    The setting comes first, then what the store's files already have, then the kind of platform that the input files
    agree on, then a word of the in situ set's id.
    """
    if recipe.settings.insitu.suffix:
        return recipe.settings.insitu.suffix
    if state.suffix:
        return state.suffix
    from_files = set()
    for partition in state.partitions:
        from_files.update(partition.suffixes)
    if len(from_files) == 1:
        return from_files.pop()
    id_words = recipe.insitu.upper().split("-")
    from_id = _PLATFORM_SUFFIXES.intersection(id_words)
    if len(from_id) == 1:
        return from_id.pop()
    return "INSITU"


def time_id(granule: Granule) -> str:
    """Write a granule's time as in a file name: 20160414T063000, or 20160414 at midnight."""
    moment = times.to_datetime(granule.time)
    return f"{moment:%Y%m%dT%H%M%S}".removesuffix("T000000")


def plan_files(state: MatchupState, recipe: Recipe) -> list[PlannedFile]:
    """List the files that the partitions' pairs belong in, in order of time."""
    partitions_of = defaultdict(list)
    for partition in state.partitions:
        for file_id in partition.shares:
            partitions_of[file_id].append(partition)
    return [_plan_file(state, recipe, file_id, partitions_of[file_id]) for file_id in sorted(partitions_of)]


def _plan_file(state: MatchupState, recipe: Recipe, file_id: str, partitions: list[Partition]) -> PlannedFile:
    """Describe the file of one time, from the partitions that have a share in it."""
    granule_ids = set()
    insitu_keys = set()
    sampling = set()
    size = 0.0
    for partition in partitions:
        share = partition.shares[file_id]
        granule_ids.update(share.granule_ids)
        insitu_keys.update(share.interpretations)
        sampling.update(share.sampling)
        size += sum(partition.day_bytes.values()) * share.count / partition.record_count
    known = [state.granules[granule_id] for granule_id in granule_ids]
    granules = sorted(each.granule for each in known)
    layouts = layout_attributes("satellite", {each.interpretation for each in known}, state.interpretations)
    layouts |= layout_attributes("insitu", insitu_keys, state.interpretations)
    if "insitu_sampling" in layouts:
        layouts["insitu_sampling"] = " | ".join(sorted(sampling))
    shares = [partition.shares[file_id] for partition in partitions]
    return PlannedFile(
        name=granule_name(recipe.product, recipe.insitu, file_id),
        time_id=file_id,
        granules=granules,
        layouts=layouts,
        tables={partition.first_time: (partition.pairs, partition.records) for partition in partitions},
        start=min(each.start for each in known),
        end=max(each.end for each in known),
        pair_count=sum(share.count for share in shares),
        size=size,
        key=fingerprint(granules, layouts, [share.digest for share in shares]),
    )


def _given_fields(written: dict[str, WrittenFile]) -> set[str]:
    """Name the auxiliary and further fields that some MDB files hold."""
    return {field for file in written.values() for field in file.missing}


def _as_written(recipe: Recipe) -> list[tuple[str, ...]]:
    """List what MDB files say of each further field, and where its values are."""
    further = recipe.settings.further
    return [(each.column, each.field.label, each.field.variables[0]) for each in further]


def _days(file: PlannedFile) -> tuple[int, int]:
    """Give the midnights between which a file's samples lie."""
    return floor(file.start), ceil(file.end)


def _auxiliary_key(auxiliary: list[MapSeries], start: float, end: float) -> str:
    """Hash the auxiliary maps that samples from `start` to `end` can need, with their settings."""
    parts = []
    for series in auxiliary:
        needed = series.around(start, end)
        paths = sorted({auxiliary_map.path for auxiliary_map in needed.maps})
        stamps = [(str(path), file_stamp(path)) for path in paths]
        field = series.definition
        parts.append((series.mdb_variable, field.label, field.unit, series.settings, series.rule, stamps))
    return fingerprint(parts)


def _synthetic_mark(state: MatchupState, auxiliary: list[MapSeries]) -> str:
    """Return what an input says of itself if its data are invented, or "" if none does."""
    marks = [entry.synthetic for entry in state.insitu_files.values()]
    marks += [known.granule.synthetic for known in state.granules.values()]
    for series in auxiliary:
        marks += [auxiliary_map.synthetic for auxiliary_map in series.maps]
    return max(marks, default="")


def plan_batches(files: list[PlannedFile]) -> list[list[PlannedFile]]:
    """Group consecutive files into batches that are small, and close enough in time to share auxiliary maps."""
    batches: list[list[PlannedFile]] = []
    for file in files:
        if batches and _has_room(batches[-1], file):
            batches[-1].append(file)
        else:
            batches.append([file])
    return batches


def _has_room(batch: list[PlannedFile], file: PlannedFile) -> bool:
    """Tell whether a batch stays within its limits with one more file."""
    if len(batch) == _MOST_BATCH_FILES:
        return False
    if file.time - batch[0].time > _MOST_BATCH_DAYS:
        return False
    if sum(earlier.size for earlier in batch) + file.size > FULL_BYTES:
        return False
    pair_count = sum(earlier.pair_count for earlier in batch)
    return pair_count + file.pair_count <= _MOST_BATCH_PAIRS


def _writing_task(
    work: Workspace, files: list[PlannedFile], auxiliary: list[MapSeries], traits: Traits, present: dict[str, str]
) -> Task:
    """Make the task that writes a batch of files."""
    start = min(floor(file.start) for file in files)
    end = max(ceil(file.end) for file in files)
    needed_maps = [series.around(start, end) for series in auxiliary]
    digests = {file.name: present[file.name] for file in files if file.name in present}
    batch = WriteBatch(files, needed_maps, traits, digests, _stored_values(work, present, start, end))
    name = str(work.summary.folder / files[0].name)
    return Task(name, write_batch, (batch, work.recipe, work.tables, work.scratch))


def _stored_values(work: Workspace, present: dict[str, str], start: float, end: float) -> StoredValues:
    """Say where the store has auxiliary values for samples from `start` to `end`. Files' names sort by their times."""
    recipe = work.recipe
    fields = fields_to_keep(work.state, recipe)
    if not fields:
        return StoredValues([], "", [])
    longest_window = max(known.end - known.start for known in work.state.granules.values())
    first, last = (
        granule_name(recipe.product, recipe.insitu, f"{times.to_date(day):%Y%m%d}")
        for day in (start - longest_window - 1, end + longest_window + 1)
    )
    paths = [work.folder / name for name in sorted(present) if first <= name <= last]
    return StoredValues(paths, work.state.suffix, fields)


def write_batch(batch: WriteBatch, recipe: Recipe, tables: LedgerTables, scratch: Path) -> WriteResult:
    """Write into `scratch` those files of a batch that are new or have changed. Raises `OutputError`."""
    further = recipe.settings.further
    pairs = _gather_pairs(batch.files, tables, [each.column for each in further])
    if not batch.traits.filtered:
        pairs = pairs.drop(columns=["sss_filtered", "sst_filtered"])
    time = pairs["time"].to_numpy()
    lat = pairs["lat"].to_numpy()
    lon = pairs["lon"].to_numpy()
    result = WriteResult({}, [], [], Counter())
    sampled = {}
    for series in batch.auxiliary:
        sampled[series.field] = sample_series(series, time, lat, lon)
        result.errors.extend(sampled[series.field].errors)
        result.kept[series.field] = restore_values(sampled[series.field], series, pairs, batch.stored)

    suffix = batch.traits.suffix
    start = 0
    for file in batch.files:
        rows = slice(start, start + file.pair_count)
        start = rows.stop
        columns = pair_columns(pairs.iloc[rows], file.time, recipe.method)
        given = further_columns(pairs.iloc[rows], further)
        missing = {each.field.name: int(pairs[each.column].iloc[rows].isna().sum()) for each in further}
        for series in batch.auxiliary:
            at_pairs = sampled[series.field]
            given += auxiliary_columns(series, at_pairs, rows)
            missing[series.field] = int(np.isnan(at_pairs.values[rows]).sum())
        columns = [with_coordinates(column, suffix) for column in with_given_fields(columns, given, suffix)]
        attributes = global_attributes(recipe, file.granules, file.layouts, batch.traits.synthetic)
        digest = content_digest(suffix, columns, attributes)
        if batch.present.get(file.name) != digest:
            attributes[DIGEST_ATTRIBUTE] = digest
            write_mdb(staged_path(scratch, file.name), suffix, columns, attributes)
            result.staged.append(file.name)
        key = "" if result.errors else file.key  # without a key it is made again, and the error is repeated
        result.files[file.name] = WrittenFile(key, digest, missing)
    return result


def _gather_pairs(files: list[PlannedFile], tables: LedgerTables, further: list[str]) -> pd.DataFrame:
    """Join the pairs of some files to their records: those of each file in turn, in order of time.

    The `further` columns are NaN for the files that were read before they were asked for.
    """
    partitions: dict[float, tuple[str, str]] = {}
    for file in files:
        partitions |= file.tables
    parts: dict[str, list[pd.DataFrame]] = {file.time_id: [] for file in files}
    for _, (pairs_name, records_name) in sorted(partitions.items()):
        pairs = tables.read(pairs_name)
        pairs = pairs[pairs["file"].isin(parts)]
        records = tables.read(records_name, [*_WRITTEN_COLUMNS, *further])
        their_records = records.iloc[pairs["sample"].to_numpy()].set_axis(pairs.index)
        joined = pd.concat([pairs.drop(columns=["file", "sample", "granule"]), their_records], axis="columns")
        for time_id, of_file in joined.groupby(pairs["file"]):
            parts[str(time_id)].append(of_file)
    gathered = pd.concat(chain.from_iterable(parts.values()), ignore_index=True)
    return gathered.assign(**{name: np.nan for name in further if name not in gathered})
