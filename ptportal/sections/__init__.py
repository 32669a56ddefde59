"""A study's or a budget's result as text, tables and charts, which pages, commands and PDFs all show."""
