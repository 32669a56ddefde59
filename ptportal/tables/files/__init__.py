"""From bytes to cells: text files, their encodings, and workbooks."""
