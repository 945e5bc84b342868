"""Colours that keep their meaning across figures, and tell apart for colour-blind readers."""

KILLER = "#c62828"
DOUBTFUL = "#e69f00"
HARMLESS = "#0072b2"
SAFE = "#6a3d9a"
INK = "#1d2733"
MUTED = "#7b8794"
PART = "#dde3ea"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d2733")

BACKDROP = "#2b3440"
OUTLINE = "#ff5252"
NEIGHBOUR = "#56b4e9"
HULL = "#ffd54f"
GROWTH = "#ff9ff3"
LIGAMENT = "#00e5a0"
OTHER_READING = "#ffffff"
