"""Units, numerals and the names of measurands, as people write them."""
