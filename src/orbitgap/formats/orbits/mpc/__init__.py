"""The Minor Planet Center's formats."""
