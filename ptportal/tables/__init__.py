"""CSV files and workbooks, in and out: the one reader and writer of tables."""
