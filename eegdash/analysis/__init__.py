"""A `Recording` and a `Protocol` in, an `Analysis` out: cleaning, quality and the table of markers."""
