"""The figures of a lifetimes report. Each function returns its pictures, or none where they do not apply."""
