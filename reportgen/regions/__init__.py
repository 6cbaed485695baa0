"""The geometry of regions, in degrees of longitude and latitude.

`region` defines the regions that reports are cut to. Their outlines are a `box`, `polygons` (built in, or read from
GeoJSON), a `mask` or a zone along the `coast`. `grid` gives the cells of the globe.
"""
