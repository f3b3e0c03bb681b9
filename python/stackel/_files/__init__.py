"""Readers of the files that users bring: context tables, scenarios and Gambit games."""
