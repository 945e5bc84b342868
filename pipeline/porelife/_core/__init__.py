"""What every package builds on: boxes of voxels, engines, compiled helpers, errors and shared names."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
