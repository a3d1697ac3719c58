"""The server. A route parses, calls one function of the API, and answers."""
