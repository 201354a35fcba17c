"""The grids that the user has set or confirmed: editing them, and keeping them."""
