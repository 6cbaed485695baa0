"""Find, read and write match-up (MDB) files, which pair satellite salinities with in situ ones.

`find` lists the files of each dataset, which is one product against one in situ set. `read` reads an MDB file and
`source` a file in the user's own layout; both end in `records`, which drops what is not valid. `dataset` joins a
dataset's files and reports what they held. `write` makes MDB files, under the file names in `names`.
"""
