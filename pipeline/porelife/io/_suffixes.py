"""Endings of file names. The command reads them, so nothing heavy is imported here."""

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
