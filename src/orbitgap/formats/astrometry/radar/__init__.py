"""Radar delays and Doppler shifts, in each format that has them."""
