"""The teaching demos: one page, and a module for each lesson."""
