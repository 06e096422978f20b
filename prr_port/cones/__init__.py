"""Symmetric cones, seen through their Jordan algebras."""

from prr_port.cones.layout import Layout
from prr_port.cones.product import ProductCone, Scaling, Spectrum

__all__ = ["Layout", "ProductCone", "Scaling", "Spectrum"]
