"""What `import windpipe` offers: reading exports, analysing them, and opening results."""
