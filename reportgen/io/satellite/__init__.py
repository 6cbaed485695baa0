"""Read satellite files as maps and swaths.

`file.read_satellite` works out how to read a file, from the user's settings and from the product that `products`
finds it to be. `read.read_maps` and `read.read_swath` then take its values, in the same way for every product.
`filters` selects the pixels, and `periods` says which time each map stands for.
"""
