"""What a row says of the columns under it."""
