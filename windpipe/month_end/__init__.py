"""The month's end: availability, stops by cause, icing, the waterfall, and the gain from a repair."""
