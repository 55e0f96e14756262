"""Results in, Plotly figures out; no Dash.

Figures are plain dictionaries, which are built many times faster than Plotly's checked objects. The tests pass each
through those checks. Each has one pair of axes, so that the report can draw the very same figure.
"""
