"""The command line. Only the commands that open a screen load Textual."""
