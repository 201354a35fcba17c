"""The grids that the user has set or confirmed: making them, and keeping them."""
