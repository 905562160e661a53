"""Designation to limits, one module a standard."""

from inspect_app.threads.designation import parse
from inspect_app.threads.model import SIDES, Diameter, Profile, Side, SortingGroup, Thread, ThreadSide

__all__ = ["SIDES", "Diameter", "Profile", "Side", "SortingGroup", "Thread", "ThreadSide", "parse"]
