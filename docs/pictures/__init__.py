"""The scripts that draw the pictures in docs/images. `make screenshots` runs them."""
