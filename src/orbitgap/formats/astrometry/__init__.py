"""Readers of observations, one file for each format."""
