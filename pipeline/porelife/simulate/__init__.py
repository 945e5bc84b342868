"""Simulated CT scans whose pores are known exactly."""

from porelife.simulate._part import Part
from porelife.simulate._pores import Ellipsoid, Pore, scatter_pores
from porelife.simulate._scene import Imaging, Scene

__all__ = ["Ellipsoid", "Imaging", "Part", "Pore", "Scene", "scatter_pores"]
