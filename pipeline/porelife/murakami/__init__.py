"""Murakami's rules: merge, ligament, location and effective area. Start at _defects.py."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
