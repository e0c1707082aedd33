"""What is measured outside the turbines: the revenue meter, and the wind of a weather model or a mast."""
