"""The engine: it composes components into a search, and passes that through one gate."""
