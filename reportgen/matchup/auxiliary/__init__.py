"""Sample wind, rain, analyses and climatologies at each pair.

`rules` says which map of each field a sample takes. `files` lists and reads the maps in the user's files. `series` puts
them in order of time and samples them.
"""
