"""Fleet, demand and foreign files, to and from the model."""
