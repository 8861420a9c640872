"""`make benchmark`: relistan and its peers on the same posteriors. See docs/performance.md."""
