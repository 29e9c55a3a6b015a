"""What a user has open: the set-up and its history, the loaded data, and the results."""
