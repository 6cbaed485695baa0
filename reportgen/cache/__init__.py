"""What a build keeps for the next one: decoded pairs, analyses, comparisons and figures.

`slots` is the storage itself, `segments` holds the decoded pairs, and `datasets` says where each result is kept.
It also remembers each dataset for the day when its files cannot be read.
"""
