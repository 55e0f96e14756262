"""A cohort in, a `Reference` out; an `Analysis` and a `Reference` in, a `Result` out."""
