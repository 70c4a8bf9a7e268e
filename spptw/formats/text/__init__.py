"""Files of text and the numerals in them, as people save them."""
