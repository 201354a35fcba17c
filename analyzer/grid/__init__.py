"""Where beats and bars lie, given a tempo and the evidence for them. It imports no engine."""
