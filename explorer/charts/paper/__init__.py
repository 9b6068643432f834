"""Figures and tables for a paper: at print size, on white, and legible in grey."""
