"""The labs' results: drafts, uploads and the immutable versions made from them."""
