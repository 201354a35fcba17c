"""From recordings and their labels to examples, and from examples to batches."""
