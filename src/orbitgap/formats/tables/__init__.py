"""What readers share: cells, sheets, headings, units and numbers."""
