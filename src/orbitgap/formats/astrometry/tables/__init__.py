"""Tables of observations with headings: what each column means, and which were left out."""
