"""Commands that regenerate what the repository ships: references, evidence, tables and screenshots."""
