"""From a message to an event: standard topics, mapped ones, and sums of meters."""
