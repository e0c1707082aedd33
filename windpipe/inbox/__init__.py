"""What the inbox holds: which files were read, where their rows are kept, and what they say of the farm."""
