"""A fit as one HTML file that needs no network."""

from explorer.report.page import render, write_report

__all__ = ["render", "write_report"]
