"""Reading a feed's files, and checking the rows that are used."""
