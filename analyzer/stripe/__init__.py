"""The stripe method: tempo from 20 bytes a second."""
