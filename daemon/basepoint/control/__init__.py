"""The decisions of dispatch: state + event + time -> schedule and alarms. No I/O, no clock."""
