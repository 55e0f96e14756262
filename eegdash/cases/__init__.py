"""Stored cases, who may see them, the cache of analyses, and the jobs that fill it."""
