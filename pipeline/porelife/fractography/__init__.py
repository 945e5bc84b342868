"""From a micrograph to outlines, the edge of the specimen and origins. Start at _tracing.py."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
