"""JPL's formats."""
