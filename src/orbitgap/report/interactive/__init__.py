"""The parts of a page that run a script: their templates, scripts and data."""
