"""DJ programs' collections: reading them, auditing their grids, mending copies, and exports."""
