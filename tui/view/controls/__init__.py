"""What the keys and the mouse do. Each control acts on the screen, which knows none of them."""
