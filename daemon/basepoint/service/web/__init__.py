"""What is served over HTTP: health, metrics and the console. All of it only reads."""
