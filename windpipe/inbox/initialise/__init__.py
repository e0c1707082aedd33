"""`windpipe init`: from exports to a new farm folder."""
