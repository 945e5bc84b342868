"""Flaws that are far thinner than a voxel. They show only when the image is averaged along them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
