"""The plan of a hybrid site: which units run, and what storage holds, by an integer program."""
