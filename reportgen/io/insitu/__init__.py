"""Read in situ files, of any format, into one table of samples. Start at `read.read_insitu`.

1. A container finds the columns. `table` takes them from `io.tables`. `netcdf` has `variables` choose them, `flatten`
   lay them out flat, and `platforms` read what the file says of its platforms.
2. `level_reader` reads each field at each level, with its flags and by the rules of its provider (see `io.providers`).
3. `samples` takes the top of each cast, and says why any other record is rejected.
"""
