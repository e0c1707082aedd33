"""Parquet tables and model files, written atomically on a local or remote file system."""
