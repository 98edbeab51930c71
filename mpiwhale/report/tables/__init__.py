"""Print the tables of the paper for any result."""
