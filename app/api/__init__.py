"""The HTTP vocabulary: what requests and replies hold, and how a route turns one into the other."""
