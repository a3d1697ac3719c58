"""From a request to a plan: which surveys a new result holds, and which are its tie points."""
