"""Read files in the user's own layout: text tables, workbooks, Parquet, and NetCDF with one value for each record.

`read.read_fields` leads from the bytes of a file to one array for each field, in four steps.

1. Open. `formats` tells the format from the first bytes, and presents the file as a `table.Table`: the headings of
   its columns, then batches of cells. `binary` does so for Parquet, NetCDF and workbooks. `text` does so for CSV
   and its like, where `layout` finds the delimiter and the headings.
   `io.providers` knows the layouts of PANGAEA, ODV and others.
2. Choose. `columns` picks the column of each field, by the settings or by its name (see `vocabulary`), and finds
   their flags. `time_columns` and `positions` find a time or a position that is spread over several.
3. Decode. A `decoder.Decoder` for each field turns cells into floats. `cells` reads numbers and knows the ways to
   write "no value", and `times` reads dates and times.
4. Judge, by the rules that hold for NetCDF too: `io.adjusted`, `io.quality` and the provider's own.

What could be read in two ways is never guessed. It raises `table.TableError` with the cause and the cure, which
fails the file if the field is required, and otherwise leaves that field out with a warning.

Cells are Arrow arrays, and `pc` is `pyarrow.compute`, which works on a whole column at once. Its regular expressions
have no verbose flag, so the longer ones are written as adjacent strings, one for each part.
"""
