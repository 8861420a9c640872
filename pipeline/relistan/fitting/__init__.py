"""Fits a posed problem with the engine, and assesses the result."""
