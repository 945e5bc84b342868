"""A scan against its CAD model: registration, deviation, missing and extra metal, and thin walls."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
