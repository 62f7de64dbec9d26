"""A Sparkplug B host's ears: payloads, the life of each node, and metrics as inputs."""
