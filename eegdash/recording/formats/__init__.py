"""One reader per file format. Each gives a `Source` and reads samples only when asked."""
