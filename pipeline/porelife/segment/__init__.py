"""From grey values to pores and the free surface. Start at _segment.py."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
