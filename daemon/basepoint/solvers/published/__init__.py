"""Five search methods from the literature, a file each. docs/methods.md describes them.

They see a problem only through `evaluator.Evaluator`, and `runner` repairs what they find.
"""
