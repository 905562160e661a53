"""Readings and limits to verdicts and groups."""
