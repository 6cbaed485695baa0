"""Co-locate satellite and in situ files into a match-up database (MDB), after Guimbard et al. (2021).

`command` takes the request, finds its `inputs` and makes a `recipe`. It then calls `run`, which gives a `summary`, or
`preview` for a dry run. The method is in these modules, none of which knows of earlier runs:

    insitu_copies which records are copies of one measurement, and which copy counts
    search        which satellite value a sample gets, by each of the four methods
    grids         where a position lies in a grid
    tracks        which samples make a track, and its running median. `io.mooring_or_track` tells it from a mooring
    mixed_layer   the layers of a profile
    auxiliary     wind, rain, ice and climatologies at each pair
    mdb_file      the variables and attributes that are written

`ledger` applies the method piece by piece, and remembers enough for a later run to do only what is new.

These words are used throughout:

    record      one row of an in situ file, good or rejected
    sample      a good record that is not a copy of a better one
    granule     one satellite map or swath
    candidate   a satellite value that one granule has for one sample
    pair        a sample with its best candidate, or with the mean of its candidates
"""
