"""The grid as it is now: what has been reported of it, its slow studies, and its alarms."""
