"""`stopline watch`: rules applied to live counters, with their history in one file.

A value goes one way: source → sample → reading → count → rule → store → decision.
"""
