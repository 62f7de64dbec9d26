"""Fleets from other programs' files. Each importer fills in a `Draft`; `api` checks it."""
