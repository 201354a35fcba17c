"""The manual. It is a package only for the scripts in `pictures`."""
