"""Reading and writing: volumes, tables, cards, job files and result folders."""
