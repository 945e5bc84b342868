"""The probability of detection of one scan, from simulated flaws in it. Start at _trials.py."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
