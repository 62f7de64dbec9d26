"""Tables of units, as people keep them.

`layout` finds the table in its sheet. `columns`, `curve_columns` and `site_columns` say what each
column means, and `scales` what it is measured in. `figures` reads the cells, `costs` and `curves`
make a unit's cost of them, and `doubts` warns of what is legal but unlikely. `unit_table` runs all.
"""
