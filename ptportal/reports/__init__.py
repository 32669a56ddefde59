"""Issued reports and certificates, and trends across rounds."""
