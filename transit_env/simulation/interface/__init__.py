"""What Python calls: a day, batches of days, counts, features and decoding. It imports the rest."""
