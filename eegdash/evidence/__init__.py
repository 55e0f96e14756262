"""How far the score and the five papers hold up, recomputed on real people."""
