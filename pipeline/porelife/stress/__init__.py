"""Stress fields: meshes, registration, beam theory, and the load that a defect sees."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
