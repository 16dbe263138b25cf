"""The figures, for the commands and the report."""
