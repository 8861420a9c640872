"""Reads the figures that a paper printed."""

from relistan.study.load import Study


def read_published(study: Study) -> list[object]:
    return []
