"""Simulated CT scans and fracture surfaces whose pores are known exactly."""

from porelife.simulate._fractograph import Fractograph, fractograph
from porelife.simulate._part import Part
from porelife.simulate._pores import Ellipsoid, Pore, scatter_pores
from porelife.simulate._scene import Imaging, Scene

__all__ = ["Ellipsoid", "Fractograph", "Imaging", "Part", "Pore", "Scene", "fractograph", "scatter_pores"]
