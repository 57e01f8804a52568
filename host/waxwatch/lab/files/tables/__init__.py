"""Finding the tables of a file, and what the text above each says of it."""
