"""Files in, a `Recording` out: formats, electrode names, montage, units, gaps and marks."""
