"""The numbers that the report prints: means, ratios, intervals and the paper's claims."""

from spptw.report.statistics.ratios import ratio

__all__ = ["ratio"]
