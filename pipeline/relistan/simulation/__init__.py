"""The simulation study of Min et al., section 4, and the simulated stand-in for Titan."""
