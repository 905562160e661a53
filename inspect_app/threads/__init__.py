"""Designation to limits, one module a standard."""
