"""What every part of the service uses: the clock, logs, counters, threads and tasks."""
