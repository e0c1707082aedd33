"""The kinds of alert. Each file holds one kind's rule and wording, and `registry.py` lists them."""
