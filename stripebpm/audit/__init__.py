"""Setting a DJ's grids beside ours, and deciding which of them are replaced."""
