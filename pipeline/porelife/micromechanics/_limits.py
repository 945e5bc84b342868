"""Limits of the solvers. The settings read them, so nothing heavy is imported here."""

FINEST_GRID = 128
