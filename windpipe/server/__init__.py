"""`windpipe serve`: the portfolio, the reports, and answers from a browser. It runs no analysis."""
