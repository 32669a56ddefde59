"""What users write for a document: formatted text as typed data, and pictures."""
