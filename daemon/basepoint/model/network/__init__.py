"""The grid's physics: who is connected to whom, what flows, and what is lost on the way.

A fleet with constraints or lossy ties but no network is a grid too. Each of its areas is a bus,
and there are no branches.
"""
