"""Factorisations of the scaled constraint matrix."""
