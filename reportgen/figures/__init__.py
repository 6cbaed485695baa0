"""Turn the results of an analysis into pictures.

A `Panel` is data: a name, a title, a size, a result, and the function that draws it, which is called its kind.
Nothing is drawn until `Panel.draw` is given a sheet. A `Sheet` gives an ordinary matplotlib figure, and a
`QuickSheet` gives the same picture as a PNG in a fraction of the time.

| Modules | Their job |
|---|---|
| `report`, `insitu_report`, `comparisons` | List the panels of each document, apart from those of `sections` |
| `builders` | Make several panels that share their scales |
| `charts`, `maps`, `scatter`, `ranking` | Draw each kind of panel |
| `colours` | State the colour scales that are the same across a site |
| `scales`, `ticks`, `colourbar`, `frames` | Choose limits, ticks, other colours and a map's extent |
| `sheet`, `quick`, `stamps`, `png`, `basemap`, `style` | Put lines, text and pixels on paper |
| `export` | Give a panel to a notebook or a paper |

To add a panel of an existing kind, append it to the list of its section in `report`:

    titles = {"map-bias-summer": "Mean ΔSSS in summer"}
    panels += map_panels(results, titles, frame, BIAS, DELTA_LABEL)

To add a kind, write a function of a sheet, the data and keyword options, and name it in a `Panel`:

    def dots(sheet: Sheet, series: Series, *, x: Scale, y: Scale) -> None:
        axes = lay_out_chart(sheet, x, y)
        axes.plot(series.centres, series.counts, "o", color=INSITU)
        sheet.legend([LegendEntry("●", INSITU, "pairs")])

    Panel("pairs-by-depth", "Pairs by depth", CHART, dots, series, {"x": x, "y": y})

A kind may add any matplotlib artist to `sheet.axes`. It leaves the position, ticks and labels of the axes to
`Sheet.place` and `Sheet.scale`.
"""
