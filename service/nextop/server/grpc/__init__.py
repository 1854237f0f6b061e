"""The gRPC listener and its calls."""
