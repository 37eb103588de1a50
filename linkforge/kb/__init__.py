"""The knowledge base: one dataset as dense integers, with relationships apart from properties."""
