"""Results on disk: whole files, as CSV, JSON or Parquet."""
