"""Judging links."""
