"""What sound metal and air look like in this scan: grey levels, beam hardening and noise."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
