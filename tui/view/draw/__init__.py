"""One function for each panel. They draw what the engines recorded, and analyse nothing."""
