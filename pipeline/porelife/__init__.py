"""Find the pore that will break a 3D-printed metal part, and when."""

import lazy_loader

# Each name is imported on first use, so that the command's help needs no numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
