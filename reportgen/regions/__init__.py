"""All of the package's geometry, in degrees of longitude and latitude.

`region` defines the regions that reports are cut to. Their outlines are a `box`, `polygons` (built in, or read from
GeoJSON), a `mask` or a zone along the `coast`. `sphere` gives distances on the globe, and `grid` its cells.
"""
