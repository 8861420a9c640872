"""Diagnostics, summaries, LOO and evidence. Knows arrays, and no family."""
