"""Measuring the shipped evidence on the real recordings. The product only reads what this finds."""
