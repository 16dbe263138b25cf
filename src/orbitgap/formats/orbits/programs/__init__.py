"""The formats of other programs and observatories."""
