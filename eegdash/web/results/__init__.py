"""The pages on which a clinic learns from its own patients."""
