"""The use cases: the one door for the command line and the dashboard. Each module's functions take a `Lab`."""

from inspect_app.lab.core import Lab

__all__ = ["Lab"]
