"""Write tables as Parquet, and read single bridges out of them."""
