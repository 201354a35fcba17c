"""Music that we make for training, for the styles and metres that the recordings lack."""
