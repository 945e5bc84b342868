"""porelife."""
