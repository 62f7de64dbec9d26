"""The record of what was dispatched and why: one SQLite file. docs/journal.md has its format."""
