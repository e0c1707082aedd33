"""Every table and its columns, one file for each subject."""
