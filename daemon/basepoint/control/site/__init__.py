"""The state of a hybrid site: prices, weather, stored energy, and starts and stops."""
