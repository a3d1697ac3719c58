"""The JSON documents, each a declared type."""
