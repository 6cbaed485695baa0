"""Remember earlier runs, so that a store can grow and be corrected without all its input files.

The ledger holds every in situ record and every candidate for it. The MDB files are written from the ledger, and can be
written again from it. Reports never read it. Runs that are each given all the current files end with the same pairs as
one run on the final files, or else warn of what they kept.

What is stored, in `<store>/<product>/<insitu>/`:

    *.nc                 the MDB files, one for each time of granule
    matchup.ledger       the state: the terms, with the input files, granules, partitions and MDB files (`state`)
    .ledger/*.parquet    the records, candidates, pairs and outcomes of each partition (`partitions`)
    .scratch/            what a run is still making (`folder`)
    matchup.unfinished   a marker, only while files are being moved into place (`folder`)

What a run does, in the order in which `matchup.run` calls the steps. They share a `workspace`.

    resume      load the state, and refuse a recipe with other terms
    insitu      read the new and changed files into a `spool`, and `merge` their records into the partitions,
                after mending the `padded_ids` of earlier releases
    satellite   search each granule for the samples that it has not met, and drop its earlier `versions`
    pairing     choose the pairs of the partitions that changed, and take their running medians. Warn of the
                new samples for which a granule is `unsearched`
    output      make the MDB files that changed, in the scratch folder, keeping `stored_auxiliary` values
    account     count what became of the records, and word the warnings
    folder      commit: save the state, and move the files into place

No step holds more than a few partitions in memory, each skips what is current, and only the last changes the store.

Suppose that run 1 is given a cruise and a map, and run 2 a map nearer in time. Run 2 searches only the new map, adds
its candidates to the stored ones, and moves pairs to it. If run 3 brings that map corrected, with a gap, the candidates
of the first map take over, although its file may be long gone.

The ledger's words, beside those of `matchup`:

    run           one use of the command on this folder, numbered from 1. `read_in`, `given_in`, `added_in` and
                  `searched_in` each hold the number of a run
    terms         the parts of the recipe that all runs must share, such as the method and the radius
    source        the number by which an in situ file is known. A record names its source and the run that read it
    interpretation
                  how a file was understood: its format, and the variables, units and flags that were read from it
    gone          said of a file that is no longer where it was. What it gave stays, until a new version is given
    landmarks     hashes of a few of a file's times and positions, by which it is known after it is moved and corrected
    partition     the records, candidates and pairs of some consecutive days, which are stored and worked on together
    spool         a scratch file of the records that were just read, in order of time
    rivals        the readings, each a source and a run, that hold copies of one measurement in a partition. Their
                  *ranking* decides which copy wins, and changes if the files are given in another order
    predecessor   the stored sample whose candidates a record takes over, because it has the same time and position
    outcome       what became of a record: paired, not paired, or rejected, with the cause
    vessels       what tells which samples lie on one moving track, and so get a running median together
    reach         the times between which other partitions' samples can change a partition's running medians
    share         the pairs that one partition gives to one MDB file
    key           a hash of what something was made from. While it is the same, that thing is not made again
    further       said of an extra field, which the user's setting `columns` takes from the input files
    digest        a hash of what a file or a share holds
    staged        said of an MDB file that waits in the scratch folder

Users keep these files, so the names of the stored fields and columns must not change.
"""
