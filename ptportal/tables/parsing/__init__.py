"""From cells to a table: headers, layout, columns and dates."""
