"""Every setting, declared once. Flags, job keys, keywords and docs/settings.md follow from it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
