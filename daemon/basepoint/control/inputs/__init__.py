"""What is believed of the inputs: demand, and the state of each unit."""
