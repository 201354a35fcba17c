"""What the engines share: signal helpers, metre, the tempo fit, sections and grids."""
