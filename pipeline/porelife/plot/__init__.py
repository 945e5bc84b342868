"""Figures of results. Each draws on the matplotlib Axes `ax`, or on a new figure, and returns the Axes."""

import lazy_loader

# The stub also lists what other packages of porelife use. Only the names here are public.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["defect_slices", "kitagawa", "plate_map", "size_distribution"]


def __dir__() -> list[str]:
    return __all__
