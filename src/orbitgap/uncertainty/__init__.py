"""An orbit's uncertainty, carried to other dates."""
