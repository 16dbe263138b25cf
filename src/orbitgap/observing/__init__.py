"""Observers, light time and places on the sky: the measurement model."""
