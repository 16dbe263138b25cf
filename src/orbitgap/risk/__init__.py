"""The chance of an impact."""
