"""Audio in blocks: decoding, playing and recording."""
