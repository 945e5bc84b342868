"""Simulated CT scans and fracture surfaces whose pores are known exactly."""

import lazy_loader

# The stub also lists what other packages of porelife use. Only the names here are public.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Ellipsoid", "Fractograph", "Imaging", "Part", "Pore", "Scene", "fractograph", "scatter_pores"]


def __dir__() -> list[str]:
    return __all__
