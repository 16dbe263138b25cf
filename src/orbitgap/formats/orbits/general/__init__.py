"""Anyone's tables, which are read by their headings."""
