"""Time series as people save them: demand, and the status or output of units.

`sheet` finds the header. `times` finds the columns of the time and reads what the clock on the
wall said, with `stamps` for the spelling. `clock` turns that into UTC, and `timeline` into one row
for each time. `power` gives MW, with `measures` for the unit and `registers` for a meter's count.
What is assumed on the way goes into the sheet's notes; what cannot be settled is an error that
names a flag.
"""
