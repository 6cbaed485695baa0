"""Read whole variables of NetCDF-4 files quickly, straight from HDF5.

A store may hold 150,000 small files, and the netCDF4 library parses every variable of each file that it opens.
`QuickFile` reads only the variables that are asked for, in the first of three ways that can:

1. From the file's bytes, for a column of numbers that is stored just as one that was read before (`columns`).
2. With h5py's low-level calls (`datasets`).
3. With the netCDF4 library, for them all, if any is short and needs padding or has a filter such as Zstandard.
"""

from reportgen.io.netcdf.hdf5.file import QuickFile

__all__ = ["QuickFile"]
