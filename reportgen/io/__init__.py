"""Read other parties' files into arrays in reportgen's units.

`netcdf` opens NetCDF files, `identify` says which variable or column is which field, and `decode` decides which
values are valid and converts them. `insitu`, `satellite` and `tables` build on those three.

`insitu` and `tables` find a file's columns and arrays, and present them as `contents` defines. The rules for in situ
data are then the same for both: `quality` for flags, `adjusted` for raw and adjusted values, `depth` for the depth and
for casts, `mooring_or_track` for moorings and tracks, and `providers` for what each provider adds.
"""
