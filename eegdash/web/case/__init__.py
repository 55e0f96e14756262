"""The case page: a frame, and one module for each tab."""
