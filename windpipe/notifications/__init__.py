"""Messages to people and webhooks: alerts, failures, and a digest that shows that windpipe is still running."""
