"""Toolchain, build cache and sampling. Knows nothing of reliability."""
