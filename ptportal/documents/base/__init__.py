"""What any document needs: a page frame, text, tables, plots and the compiler. It knows nothing of rounds."""
