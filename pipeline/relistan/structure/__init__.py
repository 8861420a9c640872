"""Coherent structures and fault trees: reading, exact evaluation and drawing. Knows no family."""
