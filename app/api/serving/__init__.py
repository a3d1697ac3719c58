"""What the server calls, beside `Project`: the same work on behalf of a user, and within a request's time."""
